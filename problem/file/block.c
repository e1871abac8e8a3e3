#include "problem/file/block.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "problem/file/block_parts.h"
#include "problem/file/sections.h"
#include "problem/file/table_keys.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/missing.h"
#include "support/table/numeral.h"

enum { MOST_MISSING = 100 };

static const hms_entry *given(const hms_block *self, const char *key) {
    return hms_entry_get(self->section, key);
}

static bool check_not_both(const hms_block *self, const char *first, const char *second) {
    const hms_entry *a = given(self, first), *b = given(self, second);
    return !a || !b ||
           hms_entry_fail(a->line > b->line ? a : b, self->error, "give '%s' or '%s', not both",
                          first, second);
}

static bool check_keys(const hms_block *self) {
    static const char *const KEYS[] = {
        HMS_TABLE_KEYS,   "values",      "missing",   "calibrate",   "validate", "objective",
        "simulated",      "sigma",       "weight",    "transform",   "loss",     "series",
        "share",          "name",        "names",     "group",       "warmup",   "errors",
        "absolute_sigma", "sigma_units", "less_than", "greater_than"};
    static const char *const RIVALS[][2] = {{"sigma", "weight"},     {"name", "names"},
                                            {"values", "file"},      {"values", "value"},
                                            {"values", "separator"}, {"values", "decimal"}};
    if (!hms_entry_keys(self->section, KEYS, HMS_COUNT(KEYS),
                        "{file: data.csv, value: y} or {values: [0.5, 1.25]}", self->error))
        return false;
    for (size_t i = 0; i < HMS_COUNT(RIVALS); i++)
        if (!check_not_both(self, RIVALS[i][0], RIVALS[i][1]))
            return false;
    return given(self, "file") || given(self, "values") ||
           hms_entry_fail(self->section, self->error,
                          "'observations' needs a 'file', or a list of 'values'");
}

/* The names that the header is likely to hold, ended by NULL. */
static char **expected_columns(const hms_block *self, const Hms__AtColumns *how) {
    static const char *const KEYS[] = {"value",  "name",  "names",     "sigma",
                                       "weight", "group", "less_than", "greater_than"};
    char **names = NULL;
    size_t count = 0;
    if (hms_entry_get(self->model, "formula"))
        names = hms_formula_column_names(self->problem, &count);
    for (size_t i = 0; i < HMS_COUNT(KEYS); i++)
        if (hms_per_row_names_column(given(self, KEYS[i])))
            HMS_PUSH(names, count, hms_copy_text(given(self, KEYS[i])->node->text));
    for (size_t i = 0; how && i < how->n_columns; i++)
        HMS_PUSH(names, count, hms_copy_text(how->columns[i]));
    HMS_PUSH(names, count, NULL);
    return names;
}

/* As the user would write it: from the folder that hms was started in. */
static char *path_beside(const char *problem_path, const char *name) {
    const char *slash = strrchr(problem_path, '/');
    char *folder = hms_format("%.*s", slash ? (int)(slash - problem_path) + 1 : 0, problem_path);
    char *path = hms_path_join(folder, name);
    free(folder);
    if (access(path, F_OK) != 0) /* It may have been written on Windows. */
        for (char *at = path; (at = strchr(at, '\\'));)
            *at = '/';
    return path;
}

static bool open_table(hms_block *self, const Hms__AtColumns *how) {
    const hms_entry *file = given(self, "file");
    const char *name = "";
    hms_table_hints hints = {.keep_totals = hms_entry_get(self->model, "instructions") != NULL &&
                                            !given(self, "simulated"),
                             .takes_numbers = true};
    if (!hms_entry_text(file, &name, self->error) ||
        !hms_read_marks(self->section, &hints, self->error))
        return false;
    char *path = path_beside(file->node->path, name), **columns = expected_columns(self, how);
    hints.columns = (const char *const *)columns;
    self->table = hms_table_read(path, &hints, self->error);
    hms_problem_add_source(self->problem, path);
    for (size_t i = 0; columns[i]; i++)
        free(columns[i]);
    free(columns);
    free(path);
    if (!self->table)
        return hms_entry_blame(file, self->error);
    for (size_t i = 0; hms_table_notice(self->table, i); i++)
        hms_problem_notice(self->problem, "%s", hms_table_notice(self->table, i));
    self->rows = hms_table_rows(self->table);
    return self->rows > 0 || hms_entry_fail(file, self->error, "%s has no rows below its header",
                                            hms_table_path(self->table));
}

static bool open_value_column(hms_block *self) {
    const hms_entry *value = given(self, "value");
    if (value)
        return hms_entry_expect(value, HMS_SCALAR, "concentration", self->error) &&
               hms_per_row_open(&self->values, value, self->table, self->rows, self->error);
    self->values = (hms_per_row){.entry = given(self, "file"), .table = self->table};
    if (hms_table_columns(self->table) == 1)
        return true;
    char *list = hms_table_list_columns(self->table);
    hms_entry_fail(self->section, self->error,
                   "'value' is missing: it names the column of measurements, one of %s", list);
    free(list);
    return false;
}

static bool open_values_in_place(hms_block *self) {
    const hms_entry *values = given(self, "values");
    if (values->node->kind == HMS_SCALAR)
        return hms_entry_expect(values, HMS_SEQUENCE, "[0.5, 1.25]", self->error);
    self->rows = values->node->count;
    if (self->rows == 0)
        return hms_entry_fail(values, self->error, "'values' is empty");
    return hms_per_row_open(&self->values, values, NULL, self->rows, self->error);
}

/* Keeps the numbers; words are compared with each cell's text. */
static bool read_missing(const hms_block *self) {
    const hms_entry *entry = given(self, "missing");
    bool is_list = entry && entry->node->kind == HMS_SEQUENCE;
    for (size_t i = 0; i < (is_list ? entry->node->count : entry != NULL); i++) {
        const hms_entry *item = is_list ? &entry->node->entries[i] : entry;
        if (!hms_entry_expect(item, HMS_SCALAR, "-999", self->error))
            return false;
        if (i == MOST_MISSING)
            return hms_entry_fail(entry, self->error,
                                  "'missing' has more items than the limit of %d", MOST_MISSING);
        const char *text = item->node->text;
        double code;
        if (hms_numeral_parse(text, strlen(text), strchr(text, '.') ? '.' : ',', &code) ==
            HMS_NUMBER_READ)
            HMS_PUSH(self->series->missing, self->series->n_missing, code);
    }
    return true;
}

static bool is_missing_word(const hms_block *self, const char *text) {
    const hms_entry *entry = given(self, "missing");
    if (entry && entry->node->kind == HMS_SCALAR)
        return hms_name_equal(entry->node->text, text);
    for (size_t i = 0; entry && i < entry->node->count; i++)
        if (hms_name_equal(entry->node->entries[i].node->text, text))
            return true;
    return false;
}

static bool read_value(const hms_block *self, size_t row, double *value) {
    *value = NAN;
    if (is_missing_word(self, hms_per_row_text(&self->values, row)))
        return true;
    if (!hms_per_row_number(&self->values, row, HMS_GAPS_AS_NAN, value, self->error))
        return self->table && !*self->error->key &&
               hms_fail(self->error, HMS_BAD_INPUT, "%s, or add missing: '%.40s' to 'observations'",
                        self->error->text, hms_per_row_text(&self->values, row));
    if (hms_is_among_codes(*value, self->series->missing, self->series->n_missing))
        *value = NAN;
    return true;
}

static bool read_values(hms_block *self, const Hms__AtColumns *how) {
    if (!read_missing(self) ||
        (given(self, "file") ? !open_table(self, how) || !open_value_column(self)
                             : !open_values_in_place(self)))
        return false;
    Hms__Observations *observations = self->observations;
    observations->values = hms_alloc(self->rows, sizeof *observations->values);
    observations->n_values = self->series->count = (uint32_t)self->rows;
    for (size_t row = 0; row < self->rows; row++)
        if (!read_value(self, row, &observations->values[row]))
            return false;
    return true;
}

static bool read_series_name(const hms_block *self) {
    const hms_entry *value = given(self, "value");
    const char *name = value && !hms_column_number(value->node->text) ? value->node->text
                       : self->table ? hms_table_column_name(self->table, self->values.column)
                                     : "values";
    if (!hms_entry_text(given(self, "series"), &name, self->error))
        return false;
    self->series->name = hms_copy_text(*name ? name : "values");
    return true;
}

/* Instruction files find observations by name. */
static bool check_names_differ(const hms_block *self, const hms_per_row *items) {
    hms_names seen = {0};
    size_t row = 0;
    char **names = self->observations->names;
    while (row < self->rows && *names[row] && hms_names_add(&seen, names[row]) == row)
        row++;
    hms_names_free(&seen);
    if (row == self->rows)
        return true;
    hms_fail(
        self->error, HMS_BAD_INPUT,
        "the name '%s' is %s, but instruction files need a name of its own for each observation",
        names[row], *names[row] ? "used twice" : "empty");
    return hms_per_row_blame(items, row, self->error);
}

static bool read_names(const hms_block *self) {
    const hms_entry *entry = given(self, "name") ? given(self, "name") : given(self, "names");
    const hms_node *values = self->values.entry->node;
    bool are_keys = values->kind == HMS_MAPPING;
    hms_per_row items = self->values;
    if (!entry && !are_keys)
        return true;
    if (entry && are_keys)
        return hms_entry_fail(entry, self->error, "the keys of 'values' are the names already");
    if (entry &&
        ((!self->table && !hms_entry_expect(entry, HMS_SEQUENCE, "[h1, h2]", self->error)) ||
         !hms_per_row_open(&items, entry, self->table, self->rows, self->error)))
        return false;
    Hms__Observations *observations = self->observations;
    observations->names = hms_alloc(self->rows, sizeof *observations->names);
    observations->n_names = self->rows;
    for (size_t row = 0; row < self->rows; row++)
        observations->names[row] =
            hms_copy_text(are_keys ? values->entries[row].key : hms_per_row_text(&items, row));
    return !hms_entry_get(self->model, "instructions") || given(self, "simulated") ||
           check_names_differ(self, &items);
}

uint32_t hms_block_group(const hms_block *block, const char *name) {
    Hms__Problem *problem = block->problem;
    size_t index = hms_names_find(block->groups, name);
    if (index != HMS_NO_NAME)
        return (uint32_t)index;
    HMS_PUSH(problem->groups, problem->n_groups, hms_copy_text(name));
    return (uint32_t)hms_names_add(block->groups, problem->groups[problem->n_groups - 1]);
}

static bool read_groups(const hms_block *self) {
    hms_per_row items;
    if (!hms_per_row_open(&items, given(self, "group"), self->table, self->rows, self->error))
        return false;
    if (!items.entry)
        return true;
    Hms__Observations *observations = self->observations;
    observations->groups = hms_alloc(self->rows, sizeof *observations->groups);
    observations->n_groups = self->rows;
    for (size_t row = 0; row < self->rows; row++) {
        const char *name = hms_per_row_text(&items, row);
        observations->groups[row] = hms_block_group(self, *name ? name : "(none)");
    }
    return true;
}

static void begin(hms_block *block) {
    hms__observations__init(block->observations = hms_alloc(1, sizeof *block->observations));
    hms__series__init(block->series = hms_alloc(1, sizeof *block->series));
    HMS_PUSH(block->observations->series, block->observations->n_series, block->series);
    block->series->share = 1;
    block->series->zone = NAN;
}

bool hms_block_read(hms_block *block) {
    begin(block);
    const hms_entry *formula = hms_entry_get(block->model, "formula");
    Hms__AtColumns *how = NULL;
    bool read =
        check_keys(block) && hms_read_objective_keys(block) &&
        hms_read_at_keys(block->section, given(block, "file") != NULL, &how, block->error) &&
        read_values(block, how) && hms_read_inequalities(block) && read_series_name(block) &&
        hms_read_places(block, how) && hms_read_weights(block) && read_names(block) &&
        read_groups(block) && hms_read_simulated(block);
    if (read)
        hms_review_dates(block);
    read = read && (!formula || !block->table || hms_read_formula_columns(formula, block)) &&
           hms_check_objective(block);
    if (how)
        hms__at_columns__free_unpacked(how, NULL);
    hms_table_destroy(&block->table);
    if (!read && strcmp(block->error->key, "decimal") == 0)
        hms_fail(block->error, HMS_BAD_INPUT,
                 "%s, or add decimal: ',' or decimal: '.' to 'observations'", block->error->text);
    return read;
}
