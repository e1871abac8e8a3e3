#include "solvers/forward/kinds/formula_tokens.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "support/memory.h"

#define BLANKS " \t\n"
#define DIGITS "0123456789"

/* As written and as muparser wants it; longer ones first. */
static const char *const SIGNS[][2] = {
    {"**", "^"},     {"<=", "<="},    {">=", ">="},    {"==", "=="},    {"!=", "!="},
    {"&&", "&&"},    {"||", "||"},    {"+", "+"},      {"-", "-"},      {"*", "*"},
    {"/", "/"},      {"^", "^"},      {"<", "<"},      {">", ">"},      {"?", "?"},
    {":", ":"},      {",", ","},      {"(", "("},      {")", ")"},      {"[", "("},
    {"]", ")"},      {"\u2212", "-"}, {"\u00D7", "*"}, {"\u00B7", "*"}, {"\u00B2", "^2"},
    {"\u00B3", "^3"}};

static const char *const *sign_at(const char *at) {
    for (size_t i = 0; i < HMS_COUNT(SIGNS); i++)
        if (strncmp(at, SIGNS[i][0], strlen(SIGNS[i][0])) == 0)
            return SIGNS[i];
    return NULL;
}

static size_t number_length(const char *at) {
    size_t length = strspn(at, DIGITS ".");
    if (!at[length] || !strchr("eEdD", at[length]))
        return length;
    size_t exponent = length + 1 + (at[length + 1] == '+' || at[length + 1] == '-');
    size_t digits = strspn(at + exponent, DIGITS);
    return digits ? exponent + digits : length;
}

/* A dot may stand inside a name, as it does in R. */
static size_t word_length(const char *at) {
    size_t length = 0;
    for (unsigned char c; (c = (unsigned char)at[length]); length++)
        if (!(isalnum(c) || c == '_' || c == '.' || (c >= 0x80 && !sign_at(at + length))))
            break;
    return length;
}

hms_token hms_formula_next(const char **at) {
    const char *start = *at + strspn(*at, BLANKS), *closing;
    const char *const *sign = sign_at(start);
    hms_token token = {.text = start};
    size_t quotes = 0;
    if (!*start) {
        token.kind = HMS_TOKEN_END;
    } else if (sign) {
        token = (hms_token){HMS_TOKEN_SIGN, start, strlen(sign[0]), sign[1]};
    } else if (strchr(DIGITS ".", *start)) {
        token = (hms_token){HMS_TOKEN_NUMBER, start, number_length(start), NULL};
    } else if (*start == '`' && (closing = strchr(start + 1, '`'))) {
        token = (hms_token){HMS_TOKEN_NAME, start + 1, (size_t)(closing - start) - 1, NULL};
        quotes = 2;
    } else if ((token.length = word_length(start))) {
        char next = start[token.length + strspn(start + token.length, BLANKS)];
        token.kind = next == '(' || next == '[' ? HMS_TOKEN_FUNCTION : HMS_TOKEN_NAME;
    } else {
        token = (hms_token){HMS_TOKEN_STRAY, start, 1, NULL};
    }
    *at = start + token.length + quotes;
    return token;
}

char **hms_formula_names(const char *formula, size_t *count) {
    char **names = NULL;
    *count = 0;
    /* One past the limit is refused when it is compiled. */
    const char *at = strlen(formula) <= HMS_FORMULA_MAX_LENGTH ? formula : "";
    for (hms_token token; (token = hms_formula_next(&at)).kind != HMS_TOKEN_END;) {
        bool wanted = token.kind == HMS_TOKEN_NAME;
        for (size_t i = 0; wanted && i < *count; i++)
            wanted = strncmp(names[i], token.text, token.length) != 0 || names[i][token.length];
        if (wanted)
            HMS_PUSH(names, *count, hms_format("%.*s", (int)token.length, token.text));
    }
    return names;
}

bool hms_formula_is_constant(const char *name) {
    return strcasecmp(name, "pi") == 0 || strcmp(name, "π") == 0;
}
