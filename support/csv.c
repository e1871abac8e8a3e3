#include "support/csv.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/files.h"
#include "support/memory.h"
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

static bool is_foreign(const char *path, const char *header) {
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    char *begin = hms_alloc(strlen(header) + 1, 1);
    bool differs = fread(begin, 1, strlen(header), file) > 0 && strcmp(begin, header) != 0;
    fclose(file);
    free(begin);
    return differs;
}

bool hms_csv_write(const char *folder, const char *name, const char *header, const hms_buffer *text,
                   hms_error *error) {
    char *path = hms_path_join(folder, name);
    bool is_kept = is_foreign(path, header);
    if (is_kept)
        fprintf(stderr, "hms: %s is not a file that hms wrote, so it is left as it is\n", path);
    bool written = is_kept || hms_file_replace(path, text->data, text->size, 0666, error);
    free(path);
    return written;
}
