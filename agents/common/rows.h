/* A growing table whose rows are a struct that ends in `double point[]`. Rows hold no pointers.
 * Adding or removing a row may move all the others. */
#ifndef HMS_ROWS_H
#define HMS_ROWS_H

#include "support/archive.h"

typedef struct {
    char *bytes;
    size_t count, stride;
} hms_rows;

#define HMS_ROWS(type, n) ((hms_rows){.stride = sizeof(type) + (n) * sizeof(double)})

static inline void *hms_row(const hms_rows *rows, size_t index) {
    return rows->bytes + index * rows->stride;
}

/* Both return the new row, zeroed. */
void *hms_rows_insert(hms_rows *rows, size_t index);
void *hms_rows_append(hms_rows *rows);

void hms_rows_remove(hms_rows *rows, const void *row);
size_t hms_rows_index(const hms_rows *rows, const void *row);
void hms_rows_archive(hms_rows *rows, hms_archive *archive, const char *name);

#endif
