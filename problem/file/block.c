#include "problem/file/block.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "problem/file/block_parts.h"
#include "problem/file/sections.h"
#include "problem/file/table_keys.h"
#include "problem/load.h"
#include "problem/observations.h"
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
        HMS_TABLE_KEYS, "values",    "missing", "calibrate",      "validate",
        "objective",    "simulated", "sigma",   "weight",         "transform",
        "loss",         "series",    "share",   "name",           "names",
        "group",        "warmup",    "errors",  "absolute_sigma", "sigma_units"};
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
    static const char *const KEYS[] = {"value", "name", "names", "sigma", "weight", "group"};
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

/* `sigma` or `weight`. */
typedef struct {
    hms_per_row items;
    bool is_sigma;
    bool is_before_transform;
} spread;

static bool open_spread(const hms_block *self, spread *of) {
    static const char *const UNITS[] = {"transformed", "measured"};
    const hms_entry *sigma = given(self, "sigma"), *units = given(self, "sigma_units");
    size_t index = 0;
    if (!hms_per_row_open(&of->items, sigma ? sigma : given(self, "weight"), self->table,
                          self->rows, self->error) ||
        !hms_entry_word(units, UNITS, HMS_COUNT(UNITS), &index, self->error))
        return false;
    of->is_sigma = sigma != NULL;
    of->is_before_transform = index == 1;
    self->series->has_sigma = of->items.entry != NULL;
    if (sigma && !units && self->series->transform != HMS__OBSERVATIONS__TRANSFORM__NONE)
        hms_problem_notice(self->problem,
                           "sigma is taken in the units of the transformed values%s; if it is in "
                           "those of '%s', add sigma_units: measured",
                           self->series->transform == HMS__OBSERVATIONS__TRANSFORM__LOG
                               ? ", so in log units, where 0.05 is 5%"
                               : "",
                           self->series->name);
    return !units || of->items.entry ||
           hms_entry_fail(units, self->error, "'sigma_units' needs a 'sigma'");
}

static bool read_weight(const hms_block *self, const spread *of, size_t row, double *weight) {
    double number = 1;
    if (of->items.entry &&
        !hms_per_row_number(&of->items, row, HMS_GAPS_REFUSED, &number, self->error))
        return false;
    *weight = of->is_sigma ? 1 / number : number;
    if (!(*weight >= 0 && isfinite(*weight))) {
        hms_fail(self->error, HMS_BAD_INPUT, "a %s, not %s",
                 of->is_sigma ? "sigma must be above 0" : "weight must be 0 or more",
                 hms_per_row_text(&of->items, row));
        return hms_per_row_blame(&of->items, row, self->error);
    }
    if (!of->is_before_transform || *weight == 0)
        return true;
    *weight /= hms_series_transform_slope(self->series, self->observations->values[row]);
    if (*weight > 0 && isfinite(*weight))
        return true;
    hms_fail(self->error, HMS_BAD_INPUT,
             "at the value %s the transform has no slope that could convert a sigma; choose "
             "another, or make the row a gap",
             hms_per_row_text(&self->values, row));
    return hms_per_row_blame(&self->values, row, self->error);
}

static bool read_warmup(const hms_block *self) {
    uint64_t warmup = 0;
    if (!hms_entry_count(given(self, "warmup"), 0, HMS_MAX_OBSERVATIONS, &warmup, self->error))
        return false;
    self->series->warmup = (uint32_t)warmup;
    return warmup < self->rows ||
           hms_entry_fail(given(self, "warmup"), self->error,
                          "'warmup' leaves none of the %zu observations", self->rows);
}

/* Only the rows that are fitted need a sigma. */
static bool read_weights(const hms_block *self) {
    Hms__Observations *all = self->observations;
    spread of;
    if (!open_spread(self, &of) || !read_warmup(self))
        return false;
    all->weights = hms_alloc(all->n_weights = self->rows, sizeof *all->weights);
    if (self->series->n_calibrate || self->series->n_validate)
        all->stated_weights =
            hms_alloc(all->n_stated_weights = self->rows, sizeof *all->stated_weights);
    size_t counted = 0;
    for (size_t row = 0; row < self->rows; row++) {
        double weight = all->weights[row] = 1;
        bool is_fitted = !isnan(all->values[row]) &&
                         hms_observation_period(all, self->series, row) == HMS_CALIBRATION;
        bool read = (is_fitted || all->stated_weights) && read_weight(self, &of, row, &weight);
        if (is_fitted && !read)
            return false;
        all->weights[row] = is_fitted ? weight : 0;
        if (all->stated_weights)
            all->stated_weights[row] = read ? weight : 0;
        counted += all->weights[row] > 0;
    }
    return counted > 0 ||
           hms_entry_fail(
               self->section, self->error,
               "no observation counts: each is a gap, in the warm-up%s or without weight",
               all->stated_weights ? ", outside the calibration period" : "");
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
        read_values(block, how) && read_series_name(block) && hms_read_places(block, how) &&
        read_weights(block) && read_names(block) && read_groups(block) && hms_read_simulated(block);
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
