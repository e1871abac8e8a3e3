#include "problem/file/series.h"

#include <math.h>
#include <string.h>

#include "support/table/numeral.h"

bool hms_series_names_column(const hms_entry *entry) {
    if (!entry || entry->node->kind != HMS_SCALAR)
        return false;
    bool takes_constant = !strcmp(entry->key, "sigma") || !strcmp(entry->key, "weight");
    const char *text = entry->node->text;
    return !takes_constant || !(hms_entry_is_number(entry) || hms_is_numeral(text, strlen(text)));
}

bool hms_series_open(hms_series *series, const hms_entry *entry, const hms_table *table,
                     size_t rows, hms_error *error) {
    *series = (hms_series){.entry = entry};
    if (!entry)
        return true;
    if (table && hms_series_names_column(entry)) {
        const char *name = "";
        series->table = table;
        return hms_entry_text(entry, &name, error) &&
               (hms_table_require(table, name, &series->column, error) ||
                hms_entry_blame(entry, error));
    }
    const hms_node *node = entry->node;
    if (node->kind == HMS_SCALAR)
        return true;
    if (strcmp(entry->key, "values") != 0 &&
        !hms_entry_expect(entry, HMS_SEQUENCE, "[0.5, 1.25]", error))
        return false;
    if (node->kind == HMS_SEQUENCE && !hms_entry_check_commas(entry, error))
        return false;
    for (size_t i = 0; i < node->count; i++)
        if (!hms_entry_expect(&node->entries[i], HMS_SCALAR, "0.5", error))
            return false;
    return node->count == rows ||
           hms_entry_fail(entry, error, "'%s' has %zu items, but there are %zu observations",
                          entry->key, node->count, rows);
}

static const hms_entry *entry_of(const hms_series *series, size_t row) {
    const hms_node *node = series->entry->node;
    return node->kind == HMS_SCALAR ? series->entry : &node->entries[row];
}

bool hms_series_number(const hms_series *series, size_t row, hms_table_gaps gaps, double *value,
                       hms_error *error) {
    if (series->table)
        return hms_table_number(series->table, row, series->column, gaps, value, error);
    const hms_entry *entry = entry_of(series, row);
    const char *text = entry->node->text;
    if (gaps == HMS_GAPS_AS_NAN && (hms_is_gap(text) || strcmp(text, "~") == 0)) {
        *value = NAN;
        return true;
    }
    return hms_entry_number(entry, value, error);
}

const char *hms_series_text(const hms_series *series, size_t row) {
    return series->table ? hms_table_text(series->table, row, series->column)
                         : entry_of(series, row)->node->text;
}

bool hms_series_blame(const hms_series *series, size_t row, hms_error *error) {
    if (!series->table)
        return hms_entry_blame(entry_of(series, row), error);
    return hms_error_prefix(error, "%s:%zu: ", hms_table_path(series->table),
                            hms_table_line(series->table, row));
}
