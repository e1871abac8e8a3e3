#include "agents/common/rows.h"

#include <string.h>

#include "support/memory.h"

void *hms_rows_insert(hms_rows *rows, size_t index) {
    rows->bytes = hms_grow(rows->bytes, rows->count, rows->stride);
    char *row = hms_row(rows, index);
    memmove(row + rows->stride, row, (rows->count++ - index) * rows->stride);
    return memset(row, 0, rows->stride);
}

void *hms_rows_append(hms_rows *rows) {
    return hms_rows_insert(rows, rows->count);
}

size_t hms_rows_index(const hms_rows *rows, const void *row) {
    return (size_t)((const char *)row - rows->bytes) / rows->stride;
}

void hms_rows_remove(hms_rows *rows, const void *row) {
    hms_remove_at(rows->bytes, &rows->count, hms_rows_index(rows, row), rows->stride);
}

void hms_rows_archive(hms_rows *rows, hms_archive *archive, const char *name) {
    rows->bytes = hms_archive_array(archive, name, rows->bytes, &rows->count, rows->stride);
}
