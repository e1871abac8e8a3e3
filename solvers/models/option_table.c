#include "solvers/models/option_table.h"

#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/snapshot.h"
#include "support/memory.h"
#include "support/table.h"

static bool name_columns(const hms_options *options, hms_option_column *columns, size_t n_columns,
                         hms_error *error) {
    for (size_t i = 0; i < n_columns; i++)
        if (columns[i].option &&
            !hms_option_name(options, columns[i].option, &columns[i].name, error))
            return false;
    return true;
}

static hms_table *read_table(const hms_model_spec *spec, const char *file,
                             const hms_option_column *columns, size_t n_columns, hms_error *error) {
    const char **names = hms_alloc(n_columns + 1, sizeof *names);
    for (size_t i = 0; i < n_columns; i++)
        names[i] = columns[i].name;
    char *path = hms_model_file_path(spec, file, error);
    hms_table *table =
        path ? hms_table_read(path, &(hms_table_hints){.columns = names}, error) : NULL;
    free(path);
    free(names);
    return table;
}

static bool count_rows(const hms_table *table, size_t *rows, hms_error *error) {
    size_t present = hms_table_rows(table);
    if (present == 0)
        return hms_fail(error, HMS_BAD_INPUT, "%s has no rows of data", hms_table_path(table));
    if (*rows == HMS_ALL_ROWS)
        *rows = present;
    return *rows <= present || hms_fail(error, HMS_BAD_INPUT, "%s has %zu rows, but %zu are needed",
                                        hms_table_path(table), present, *rows);
}

static bool read_values(const hms_table *table, size_t index, hms_option_column *column,
                        size_t rows, hms_error *error) {
    column->values = hms_alloc(rows, sizeof *column->values);
    for (size_t row = 0; row < rows; row++) {
        double *value = &column->values[row];
        if (!hms_table_number(table, row, index, HMS_GAPS_REFUSED, value, error))
            return false;
        if (*value < column->range.least || *value > column->range.most)
            return hms_fail(error, HMS_BAD_INPUT, "%s:%zu: \"%s\" must be from %g to %g, not %g",
                            hms_table_path(table), hms_table_line(table, row), column->name,
                            column->range.least, column->range.most, *value);
    }
    return true;
}

static bool read_columns(const hms_options *options, const char *name, const hms_table *table,
                         hms_option_column *columns, size_t n_columns, size_t *rows,
                         hms_error *error) {
    if (!count_rows(table, rows, error))
        return hms_option_blame(error, name);
    for (hms_option_column *column = columns; column < columns + n_columns; column++) {
        size_t index;
        bool named = column->option && hms_option_given(options, column->option);
        if (!hms_table_require(table, column->name, &index, error))
            return hms_option_blame(error, named ? column->option : name);
        if (!read_values(table, index, column, *rows, error))
            return hms_option_blame(error, name);
    }
    return true;
}

bool hms_option_table(const hms_options *options, const char *name, hms_option_column *columns,
                      size_t n_columns, size_t *rows, hms_error *error) {
    const char *file = NULL;
    if (!hms_option_name(options, name, &file, error) ||
        !name_columns(options, columns, n_columns, error))
        return false;
    if (!file)
        return hms_fail_key(error, options->values ? "options" : "builtin",
                            "%s needs the option \"%s\", which names a data file",
                            options->spec->value, name);
    hms_table *table = read_table(options->spec, file, columns, n_columns, error);
    if (!table)
        return hms_option_blame(error, name);
    bool read = read_columns(options, name, table, columns, n_columns, rows, error);
    hms_table_destroy(&table);
    if (!read)
        hms_option_columns_free(columns, n_columns);
    else if (options->facts)
        HMS_PUSH(options->facts->files, options->facts->n_files,
                 hms_path_tidy(options->spec->folder, file));
    return read;
}

void hms_option_columns_free(hms_option_column *columns, size_t n_columns) {
    for (size_t i = 0; i < n_columns; i++) {
        free(columns[i].values);
        columns[i].values = NULL;
    }
}
