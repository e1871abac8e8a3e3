/* A PEST instruction file: moves a cursor through a model's output file and picks up numbers. */
#ifndef HMS_INSTRUCTIONS_H
#define HMS_INSTRUCTIONS_H

#include <stdint.h>

#include "solvers/forward/model.h"
#include "support/buffer.h"

typedef enum {
    HMS_ITEM_ADVANCE,    /* lN */
    HMS_ITEM_PRIMARY,    /* @text@, first on its line */
    HMS_ITEM_SECONDARY,  /* @text@ */
    HMS_ITEM_WHITESPACE, /* w */
    HMS_ITEM_TAB,        /* tN */
    HMS_ITEM_FIXED,      /* [name]A:B */
    HMS_ITEM_SEMI_FIXED, /* (name)A:B */
    HMS_ITEM_NON_FIXED   /* !name! */
} hms_item_kind;

typedef struct {
    hms_item_kind kind;
    bool starts_line;
    const char *text; /* As written, with its delimiters; not ended by a NUL. */
    uint32_t length;
    uint32_t line;
    uint32_t first, last; /* N, or the columns A and B. */
    char *name;           /* Of the observation that it reads. NULL for any other item, and dum. */
    size_t output;        /* For the caller to set, where there is a name. */
} hms_item;

typedef struct {
    char *name;
    hms_buffer source;
    hms_item *items;
    size_t n_items;
} hms_instructions;

/* `name` is for messages. */
hms_instructions *hms_instructions_parse(const char *name, const void *bytes, size_t size,
                                         hms_error *error);
void hms_instructions_destroy(hms_instructions **instructions);

typedef struct {
    const char *blanks; /* The characters that count as such beside space and tab. */
    bool trusts_commas; /* They are known to separate numbers. */
    /* The first reading that follows PEST's rules but may not be meant: a warning's code or NULL,
     * and its text, which the caller frees. */
    const char *doubt;
    hms_buffer doubt_text;
} hms_reading;

/* Sets y[item.output] for every named item. `output` has been through hms_pest_text_tidy(). */
hms_call_status hms_instructions_read(const hms_instructions *instructions, const char *output_name,
                                      const hms_buffer *output, hms_reading *reading, double *y,
                                      hms_error *why);

/* The first line that advances and then looks for a marker before reading anything, or 0. If the
 * marker is absent, such a line advances again and may land on the wrong row. */
size_t hms_instructions_risky_line(const hms_instructions *instructions);

#endif
