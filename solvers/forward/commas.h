/* A comma in a model's output: a separator, or a part of a number? */
#ifndef HMS_COMMAS_H
#define HMS_COMMAS_H

#include "support/buffer.h"
#include "support/lines.h"

#define HMS_DECIMAL_COMMA_ADVICE                                                                   \
    "Run the model with LC_ALL=C, or set decimal_comma: true under model (false, if the comma "    \
    "does separate numbers)"

typedef enum {
    HMS_COMMA_SEPARATES,
    HMS_COMMA_MAY_BE_DECIMAL, /* 5,5 */
    HMS_COMMA_MAY_GROUP,      /* 1,234.5 among words that blanks separate */
    HMS_COMMA_IS_DECIMAL      /* 5,5E+00 or 5,05, or several like 5,5 on a line with no point */
} hms_comma;

/* Of the word round line->text[at], which is then line->text[*start, *end). */
hms_comma hms_comma_judge(const hms_lines *line, size_t at, size_t *start, size_t *end);

/* Whether a decimal point stands between two digits anywhere. */
bool hms_has_decimal_point(const char *text, size_t size);

/* Turns each comma between two digits into a point. */
void hms_commas_to_points(hms_buffer *text);

#endif
