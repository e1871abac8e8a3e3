/* The words and signs of a formula. */
#ifndef HMS_FORMULA_TOKENS_H
#define HMS_FORMULA_TOKENS_H

#include <stdbool.h>
#include <stddef.h>

enum { HMS_FORMULA_MAX_LENGTH = 100000 };

typedef enum {
    HMS_TOKEN_END,
    HMS_TOKEN_NUMBER,
    HMS_TOKEN_NAME,     /* A word, or any text in `backquotes`. */
    HMS_TOKEN_FUNCTION, /* A word before a bracket. */
    HMS_TOKEN_SIGN,     /* An operator, a bracket or a comma. */
    HMS_TOKEN_STRAY
} hms_token_kind;

typedef struct {
    hms_token_kind kind;
    const char *text; /* Into the formula. */
    size_t length;
    const char *sign; /* As muparser spells it. */
} hms_token;

/* Moves *at past the token. */
hms_token hms_formula_next(const char **at);

/* Each spelling of a name once, functions aside. The caller frees the array and the names. */
char **hms_formula_names(const char *formula, size_t *count);

/* Whether the name has a value even if the problem gives it none. */
bool hms_formula_is_constant(const char *name);

#endif
