/* Three 32-bit counts: columns, rows and entries. Then the entries, the columns' names and the
 * rows' names, padded with blanks. In PEST's layout the first two counts are negative, and an entry
 * is its place by columns, from 1, and its value. In PEST++'s it is its row and column, from 0, and
 * its value. All is little-endian, as are the machines that hms runs on. */
#include <math.h>
#include <string.h>

#include "problem/pest/matrix.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/text.h"

typedef struct {
    int sign;
    size_t entry, column_name, row_name; /* Sizes. */
} layout;

/* PEST's, PEST++'s, and that of early versions of pyEMU. */
static const layout LAYOUTS[] = {{-1, 12, 12, 20}, {1, 16, 200, 200}, {1, 16, 12, 20}};

typedef struct {
    int32_t columns, rows, entries;
} header;

static const layout *layout_of(const hms_buffer *bytes, header *counts) {
    if (bytes->size < sizeof *counts)
        return NULL;
    memcpy(counts, bytes->data, sizeof *counts);
    for (const layout *each = LAYOUTS; each < LAYOUTS + HMS_COUNT(LAYOUTS); each++) {
        int64_t columns = (int64_t)each->sign * counts->columns;
        int64_t rows = (int64_t)each->sign * counts->rows;
        if (columns > 0 && rows > 0 && counts->entries >= 0 &&
            bytes->size == sizeof *counts + counts->entries * each->entry +
                               columns * each->column_name + rows * each->row_name)
            return each;
    }
    return NULL;
}

bool hms_pest_matrix_is_binary(const hms_buffer *bytes) {
    header counts;
    return layout_of(bytes, &counts) != NULL;
}

static const char *read_names(const char *next, size_t width, size_t wanted, char ***names,
                              size_t *count) {
    for (; *count < wanted; next += width) {
        char *padded = hms_format("%.*s", (int)width, next), *name = padded + strspn(padded, " ");
        name[strcspn(name, " ")] = '\0';
        HMS_PUSH(*names, *count, hms_text_mend(name));
        free(padded);
    }
    return next;
}

bool hms_pest_matrix_parse_binary(const char *path, const hms_buffer *bytes,
                                  hms_pest_matrix *matrix, hms_error *error) {
    header counts;
    const layout *form = layout_of(bytes, &counts);
    if (!form)
        return hms_fail(error, HMS_BAD_INPUT,
                        "%s is no binary matrix of PEST or PEST++, or is cut short: its size does "
                        "not agree with the counts at its start",
                        path);
    int64_t rows = llabs((int64_t)counts.rows), columns = llabs((int64_t)counts.columns);
    const char *next = bytes->data + sizeof counts;
    for (int32_t k = 0; k < counts.entries; k++, next += form->entry) {
        int32_t place[2];
        double value;
        memcpy(place, next, sizeof place);
        memcpy(&value, next + form->entry - sizeof value, sizeof value);
        int64_t row = form->sign > 0 ? place[0] : ((int64_t)place[0] - 1) % rows;
        int64_t column = form->sign > 0 ? place[1] : ((int64_t)place[0] - 1) / rows;
        if (row < 0 || row >= rows || column < 0 || column >= columns || !isfinite(value))
            return hms_fail(error, HMS_BAD_INPUT, "%s: entry %d %s", path, k + 1,
                            isfinite(value) ? "lies outside the matrix" : "is not a finite number");
        hms_pest_matrix_add(matrix, row, column, value);
    }
    next = read_names(next, form->column_name, columns, &matrix->column_names, &matrix->n_columns);
    read_names(next, form->row_name, rows, &matrix->row_names, &matrix->n_rows);
    return true;
}

static const char *too_long(char *const *names, size_t count, size_t width) {
    for (size_t i = 0; i < count; i++)
        if (strlen(names[i]) > width)
            return names[i];
    return NULL;
}

static const char *misfit_name(const hms_pest_matrix *matrix, const layout *form) {
    const char *name = too_long(matrix->column_names, matrix->n_columns, form->column_name);
    return name ? name : too_long(matrix->row_names, matrix->n_rows, form->row_name);
}

static void add_names(hms_buffer *bytes, char *const *names, size_t count, size_t width) {
    for (size_t i = 0; i < count; i++)
        hms_buffer_format(bytes, "%-*s", (int)width, names[i]);
}

bool hms_pest_matrix_write(const char *path, const hms_pest_matrix *matrix, hms_error *error) {
    const layout *form = LAYOUTS;
    form += misfit_name(matrix, form) || matrix->n_rows * matrix->n_columns > INT32_MAX;
    if (misfit_name(matrix, form))
        return hms_fail(error, HMS_BAD_INPUT, "%s cannot hold '%s': a name may have %zu characters",
                        path, misfit_name(matrix, form), form->row_name);
    hms_buffer bytes = {0};
    header counts = {form->sign * (int32_t)matrix->n_columns, form->sign * (int32_t)matrix->n_rows,
                     (int32_t)matrix->n_entries};
    hms_buffer_add(&bytes, &counts, sizeof counts);
    for (size_t k = 0; k < matrix->n_entries; k++) {
        const hms_matrix_entry *entry = &matrix->entries[k];
        uint32_t place[] = {entry->row, entry->column};
        if (form->sign < 0)
            place[0] += 1 + entry->column * (uint32_t)matrix->n_rows;
        hms_buffer_add(&bytes, place, form->entry - sizeof entry->value);
        hms_buffer_add(&bytes, &entry->value, sizeof entry->value);
    }
    add_names(&bytes, matrix->column_names, matrix->n_columns, form->column_name);
    add_names(&bytes, matrix->row_names, matrix->n_rows, form->row_name);
    bool written = hms_file_replace(path, bytes.data, bytes.size, 0666, error);
    hms_buffer_free(&bytes);
    return written;
}
