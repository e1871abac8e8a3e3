/* The ASCII file: "NROW NCOL ICODE", the numbers by rows, then the names under headings. */
#include "problem/pest/matrix.h"

#include <math.h>
#include <string.h>

#include "support/lines.h"
#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

enum { DIAGONAL = -1, SAME_NAMES = 1, OWN_NAMES = 2 };

void hms_pest_matrix_free(hms_pest_matrix *matrix) {
    for (size_t i = 0; i < matrix->n_rows; i++)
        free(matrix->row_names[i]);
    for (size_t j = 0; j < matrix->n_columns; j++)
        free(matrix->column_names[j]);
    free(matrix->row_names);
    free(matrix->column_names);
    free(matrix->entries);
    *matrix = (hms_pest_matrix){0};
}

void hms_pest_matrix_add(hms_pest_matrix *matrix, size_t row, size_t column, double value) {
    if (value != 0)
        HMS_PUSH(matrix->entries, matrix->n_entries,
                 (hms_matrix_entry){(uint32_t)row, (uint32_t)column, value});
}

typedef struct {
    const char *path, *text, *word;
    size_t length; /* 0 at the end. */
    hms_error *error;
} scanner;

static void advance(scanner *self) {
    static const char SEPARATORS[] = " \t\n,\x1a";
    self->word += self->length;
    self->word += strspn(self->word, SEPARATORS);
    self->length = strcspn(self->word, SEPARATORS);
}

static bool expected(const scanner *self, const char *what) {
    size_t line = hms_text_line_at(self->text, (size_t)(self->word - self->text));
    if (!self->length)
        return hms_fail_at(self->error, self->path, line, "the file ends where %s should be", what);
    return hms_fail_at(self->error, self->path, line, "'%.*s' stands where %s should be",
                       hms_shown_length(self->length), self->word, what);
}

static bool take_number(scanner *self, const char *what, double *value) {
    if (hms_number_parse(self->word, self->length, value) != HMS_NUMBER_READ)
        return expected(self, what);
    advance(self);
    return true;
}

static bool take_count(scanner *self, size_t *count) {
    static const char WHAT[] = "a count of the matrix's header, NROW NCOL ICODE,";
    scanner before = *self;
    double value = 0;
    if (!take_number(self, WHAT, &value))
        return false;
    if (value < 1 || value > INT32_MAX || value != floor(value))
        return expected(&before, WHAT);
    *count = (size_t)value;
    return true;
}

static bool take_code(scanner *self, bool is_square, int *code) {
    const char *what = is_square ? "an ICODE of -1, 1 or 2" : "the ICODE 2 of an oblong matrix";
    scanner before = *self;
    double value = 0;
    if (!take_number(self, what, &value))
        return false;
    *code = value == DIAGONAL ? DIAGONAL : value == SAME_NAMES ? SAME_NAMES : OWN_NAMES;
    return (value == *code && (is_square || *code == OWN_NAMES)) || expected(&before, what);
}

static bool take_names(scanner *self, size_t wanted, char ***names, size_t *count) {
    if (*self->word != '*')
        return expected(self, "a heading like '* row and column names'");
    self->length = strcspn(self->word, "\n");
    for (advance(self); *count < wanted; advance(self)) {
        if (!self->length || *self->word == '*')
            return expected(self, "another name");
        HMS_PUSH(*names, *count, hms_format("%.*s", (int)self->length, self->word));
    }
    return true;
}

bool hms_pest_matrix_parse_text(const char *path, const char *text, hms_pest_matrix *matrix,
                                hms_error *error) {
    scanner self = {path, text, text, 0, error};
    size_t rows = 0, columns = 0;
    int code = 0;
    advance(&self);
    if (!take_count(&self, &rows) || !take_count(&self, &columns) ||
        !take_code(&self, rows == columns, &code))
        return false;
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < (code == DIAGONAL ? 1 : columns); j++) {
            double value = 0;
            if (!take_number(&self, "another number of the matrix", &value))
                return false;
            hms_pest_matrix_add(matrix, i, code == DIAGONAL ? i : j, value);
        }
    scanner names = self;
    if (!take_names(&self, rows, &matrix->row_names, &matrix->n_rows))
        return false;
    /* One list of names serves both the rows and the columns. */
    self = code == OWN_NAMES && self.length ? self : names;
    return take_names(&self, columns, &matrix->column_names, &matrix->n_columns) &&
           (!self.length || expected(&self, "the end of the file"));
}
