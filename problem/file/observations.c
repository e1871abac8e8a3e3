#include <math.h>
#include <string.h>
#include <unistd.h>

#include "problem/file/per_row.h"
#include "problem/file/sections.h"
#include "problem/load.h"
#include "problem/observations.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/names.h"

_Static_assert((int)HMS_TABLE_MAX_ROWS == HMS_MAX_OBSERVATIONS &&
                   (int)HMS_YAML_MAX_ITEMS == HMS_MAX_OBSERVATIONS,
               "the readers of tables and lists enforce the limit on observations");

typedef struct {
    const hms_entry *section, *model;
    Hms__Problem *problem;
    Hms__Observations *observations;
    hms_table *table; /* NULL if the values are given in place. */
    hms_per_row values;
    size_t rows;
    hms_error *error;
} reader;

static const hms_entry *given(const reader *self, const char *key) {
    return hms_entry_get(self->section, key);
}

static bool check_not_both(const reader *self, const char *first, const char *second) {
    const hms_entry *a = given(self, first), *b = given(self, second);
    return !a || !b ||
           hms_entry_fail(a->line > b->line ? a : b, self->error, "give '%s' or '%s', not both",
                          first, second);
}

static bool check_keys(const reader *self) {
    static const char *const KEYS[] = {"file",   "value",     "values",    "name",
                                       "names",  "sigma",     "weight",    "group",
                                       "warmup", "transform", "separator", "decimal"};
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

static bool read_marks(const reader *self, hms_table_hints *hints) {
    static const char *const SEPARATORS[] = {",", ";", "|", "tab", "blanks"};
    static const char *const DECIMALS[] = {".", ","};
    size_t separator = HMS_COUNT(SEPARATORS), decimal = HMS_COUNT(DECIMALS);
    if (!hms_entry_word(given(self, "separator"), SEPARATORS, separator, &separator, self->error) ||
        !hms_entry_word(given(self, "decimal"), DECIMALS, decimal, &decimal, self->error))
        return false;
    hints->separator = ",;|\t "[separator];
    hints->decimal = ".,"[decimal];
    return true;
}

/* The names that the header is likely to hold, ended by NULL. */
static char **expected_columns(const reader *self) {
    static const char *const KEYS[] = {"value", "name", "names", "sigma", "weight", "group"};
    char **names = NULL;
    size_t count = 0;
    if (hms_entry_get(self->model, "formula"))
        names = hms_formula_column_names(self->problem, &count);
    for (size_t i = 0; i < HMS_COUNT(KEYS); i++)
        if (hms_per_row_names_column(given(self, KEYS[i])))
            HMS_PUSH(names, count, hms_copy_text(given(self, KEYS[i])->node->text));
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

static bool open_table(reader *self) {
    const hms_entry *file = given(self, "file");
    const char *name = "";
    hms_table_hints hints = {.keep_totals = hms_entry_get(self->model, "instructions") != NULL};
    if (!hms_entry_text(file, &name, self->error) || !read_marks(self, &hints))
        return false;
    char *path = path_beside(file->node->path, name), **columns = expected_columns(self);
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

static bool open_value_column(reader *self) {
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

static bool open_values_in_place(reader *self) {
    const hms_entry *values = given(self, "values");
    if (values->node->kind == HMS_SCALAR)
        return hms_entry_expect(values, HMS_SEQUENCE, "[0.5, 1.25]", self->error);
    self->rows = values->node->count;
    if (self->rows == 0)
        return hms_entry_fail(values, self->error, "'values' is empty");
    return hms_per_row_open(&self->values, values, NULL, self->rows, self->error);
}

static bool read_values(reader *self) {
    if (given(self, "file") ? !open_table(self) || !open_value_column(self)
                            : !open_values_in_place(self))
        return false;
    Hms__Observations *observations = self->observations;
    observations->values = hms_alloc(self->rows, sizeof *observations->values);
    observations->n_values = self->rows;
    for (size_t row = 0; row < self->rows; row++)
        if (!hms_per_row_number(&self->values, row, HMS_GAPS_AS_NAN, &observations->values[row],
                                self->error))
            return false;
    return true;
}

static bool read_weight(const reader *self, const hms_per_row *items, size_t row, double *weight) {
    bool is_sigma = strcmp(items->entry->key, "sigma") == 0;
    double number;
    if (!hms_per_row_number(items, row, HMS_GAPS_REFUSED, &number, self->error))
        return false;
    *weight = is_sigma ? 1 / number : number;
    if (*weight >= 0 && isfinite(*weight))
        return true;
    hms_fail(self->error, HMS_BAD_INPUT, "a %s, not %s",
             is_sigma ? "sigma must be above 0" : "weight must be 0 or more",
             hms_per_row_text(items, row));
    return hms_per_row_blame(items, row, self->error);
}

static bool read_weights(const reader *self) {
    Hms__Observations *observations = self->observations;
    const hms_entry *spread = given(self, "sigma") ? given(self, "sigma") : given(self, "weight");
    hms_per_row items;
    uint64_t warmup = 0;
    if (!hms_per_row_open(&items, spread, self->table, self->rows, self->error) ||
        !hms_entry_count(given(self, "warmup"), 0, HMS_MAX_OBSERVATIONS, &warmup, self->error))
        return false;
    if (warmup >= self->rows)
        return hms_entry_fail(given(self, "warmup"), self->error,
                              "'warmup' leaves none of the %zu observations", self->rows);
    observations->weights = hms_alloc(self->rows, sizeof *observations->weights);
    observations->n_weights = self->rows;
    size_t counted = 0;
    for (size_t row = warmup; row < self->rows; row++) {
        if (isnan(observations->values[row]))
            continue;
        observations->weights[row] = 1;
        if (spread && !read_weight(self, &items, row, &observations->weights[row]))
            return false;
        counted += observations->weights[row] > 0;
    }
    return counted > 0 ||
           hms_entry_fail(self->section, self->error,
                          "no observation counts: each is a gap, in the warm-up or without weight");
}

static bool read_transform(const hms_entry *entry, Hms__Observations *observations,
                           hms_error *error) {
    /* In the order of the message's enum. */
    static const char *const NAMES[] = {"none", "box-cox", "log", "sqrt"};
    size_t index = 0;
    if (entry && entry->node->kind == HMS_MAPPING &&
        !hms_entry_keys(entry, &NAMES[1], 1, "", error))
        return false;
    const hms_entry *lambda = hms_entry_get(entry, "box-cox");
    if (lambda) {
        observations->transform = HMS__OBSERVATIONS__TRANSFORM__BOX_COX;
        return hms_entry_number(lambda, &observations->lambda, error);
    }
    if (!hms_entry_word(entry, NAMES, HMS_COUNT(NAMES), &index, error))
        return false;
    observations->transform = (Hms__Observations__Transform)index;
    return observations->transform != HMS__OBSERVATIONS__TRANSFORM__BOX_COX ||
           hms_entry_fail(entry, error, "box-cox needs its exponent, as in {box-cox: 0.3}");
}

static bool check_transformable(const reader *self) {
    const Hms__Observations *observations = self->observations;
    for (size_t row = 0; row < self->rows; row++)
        if (hms_observation_counts(observations, row) &&
            !isfinite(hms_observations_transform(observations, row, observations->values[row]))) {
            hms_fail(self->error, HMS_BAD_INPUT,
                     "the value %s is outside the range that the transform takes; choose another "
                     "transform, or make the row a gap",
                     hms_per_row_text(&self->values, row));
            hms_per_row_blame(&self->values, row, self->error);
            return self->table && hms_entry_blame(given(self, "transform"), self->error);
        }
    return true;
}

/* Instruction files find observations by name. */
static bool check_names_differ(const reader *self, const hms_per_row *items) {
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

static bool read_names(const reader *self) {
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
    return !hms_entry_get(self->model, "instructions") || check_names_differ(self, &items);
}

static bool read_groups(const reader *self) {
    hms_per_row items;
    if (!hms_per_row_open(&items, given(self, "group"), self->table, self->rows, self->error))
        return false;
    if (!items.entry)
        return true;
    Hms__Observations *observations = self->observations;
    Hms__Problem *problem = self->problem;
    observations->groups = hms_alloc(self->rows, sizeof *observations->groups);
    observations->n_groups = self->rows;
    hms_names groups = {0};
    for (size_t row = 0; row < self->rows; row++) {
        const char *name =
            *hms_per_row_text(&items, row) ? hms_per_row_text(&items, row) : "(none)";
        observations->groups[row] = (uint32_t)hms_names_add(&groups, name);
        if (groups.count > problem->n_groups)
            HMS_PUSH(problem->groups, problem->n_groups, hms_copy_text(name));
    }
    hms_names_free(&groups);
    return true;
}

bool hms_read_observations(const hms_entry *section, const hms_entry *model, Hms__Problem *problem,
                           hms_error *error) {
    if (!section)
        return true;
    problem->observations = hms_alloc(1, sizeof *problem->observations);
    hms__observations__init(problem->observations);
    reader self = {.section = section,
                   .model = model,
                   .problem = problem,
                   .observations = problem->observations,
                   .error = error};
    const hms_entry *formula = hms_entry_get(model, "formula");
    bool read =
        check_keys(&self) && read_transform(given(&self, "transform"), self.observations, error) &&
        read_values(&self) && read_weights(&self) && check_transformable(&self) &&
        read_names(&self) && read_groups(&self) &&
        (!formula || !self.table || hms_read_formula_columns(formula, self.table, problem, error));
    hms_table_destroy(&self.table);
    if (!read && strcmp(error->key, "decimal") == 0)
        hms_fail(error, HMS_BAD_INPUT, "%s, or add decimal: ',' or decimal: '.' to 'observations'",
                 error->text);
    return read;
}
