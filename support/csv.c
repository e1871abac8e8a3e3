#include "support/csv.h"

#include <math.h>
#include <string.h>

#include "support/number.h"

/* A spreadsheet takes a cell that starts with one of = + - @ for a formula, quoted or not. */
void hms_csv_add_text(hms_buffer *line, const char *text) {
    char first = text[strspn(text, " ")];
    const char *quote = strpbrk(text, ",;\"\t\r\n") ? "\"" : "";
    hms_buffer_add_text(line, quote);
    hms_buffer_add_text(line, first && strchr("=+-@\t\r\n", first) ? "'" : "");
    for (const char *letter = text; *letter; letter++)
        hms_buffer_add(line, *letter == '"' ? "\"\"" : letter, *letter == '"' ? 2 : 1);
    hms_buffer_add_text(line, quote);
}

void hms_csv_add_number(hms_buffer *line, double number) {
    char text[HMS_NUMBER_TEXT];
    hms_buffer_add_text(line, ",");
    if (isfinite(number))
        hms_buffer_add_text(line, hms_number_format(number, text));
}
