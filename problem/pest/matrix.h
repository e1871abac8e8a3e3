/* PEST's matrix files: the ASCII one, and the binary .jco and .jcb. */
#ifndef HMS_PEST_MATRIX_H
#define HMS_PEST_MATRIX_H

#include <stdint.h>

#include "support/buffer.h"
#include "support/error.h"

typedef struct {
    uint32_t row, column;
    double value;
} hms_matrix_entry;

/* Start from {0}. It owns its names. */
typedef struct {
    char **row_names, **column_names;
    size_t n_rows, n_columns;
    hms_matrix_entry *entries; /* Those that are not 0. */
    size_t n_entries;
} hms_pest_matrix;

void hms_pest_matrix_free(hms_pest_matrix *matrix);
void hms_pest_matrix_add(hms_pest_matrix *matrix, size_t row, size_t column, double value);

/* The matrix is to be freed even on failure. `path` is for messages. */
bool hms_pest_matrix_parse_text(const char *path, const char *text, hms_pest_matrix *matrix,
                                hms_error *error);
bool hms_pest_matrix_parse_binary(const char *path, const hms_buffer *bytes,
                                  hms_pest_matrix *matrix, hms_error *error);

/* Whether the bytes begin and end as a binary matrix does. */
bool hms_pest_matrix_is_binary(const hms_buffer *bytes);

/* In PEST's own binary layout, or in PEST++'s if a name or the matrix is too large for that. */
bool hms_pest_matrix_write(const char *path, const hms_pest_matrix *matrix, hms_error *error);

#endif
