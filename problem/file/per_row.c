#include "problem/file/per_row.h"

#include <math.h>
#include <string.h>

#include "support/table/numeral.h"

bool hms_per_row_names_column(const hms_entry *entry) {
    if (!entry || entry->node->kind != HMS_SCALAR)
        return false;
    bool takes_constant = !strcmp(entry->key, "sigma") || !strcmp(entry->key, "weight");
    const char *text = entry->node->text;
    return !takes_constant || !(hms_entry_is_number(entry) || hms_is_numeral(text, strlen(text)));
}

bool hms_per_row_open(hms_per_row *items, const hms_entry *entry, const hms_table *table,
                      size_t rows, hms_error *error) {
    *items = (hms_per_row){.entry = entry};
    if (!entry)
        return true;
    if (table && hms_per_row_names_column(entry)) {
        const char *name = "";
        items->table = table;
        return hms_entry_text(entry, &name, error) &&
               (hms_table_require(table, name, &items->column, error) ||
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

static const hms_entry *entry_of(const hms_per_row *items, size_t row) {
    const hms_node *node = items->entry->node;
    return node->kind == HMS_SCALAR ? items->entry : &node->entries[row];
}

bool hms_per_row_number(const hms_per_row *items, size_t row, hms_table_gaps gaps, double *value,
                        hms_error *error) {
    if (items->table)
        return hms_table_number(items->table, row, items->column, gaps, value, error);
    const hms_entry *entry = entry_of(items, row);
    const char *text = entry->node->text;
    if (gaps == HMS_GAPS_AS_NAN && (hms_is_gap(text) || strcmp(text, "~") == 0)) {
        *value = NAN;
        return true;
    }
    return hms_entry_number(entry, value, error);
}

const char *hms_per_row_text(const hms_per_row *items, size_t row) {
    return items->table ? hms_table_text(items->table, row, items->column)
                        : entry_of(items, row)->node->text;
}

bool hms_per_row_blame(const hms_per_row *items, size_t row, hms_error *error) {
    if (!items->table)
        return hms_entry_blame(entry_of(items, row), error);
    return hms_error_prefix(error, "%s:%zu: ", hms_table_path(items->table),
                            hms_table_line(items->table, row));
}
