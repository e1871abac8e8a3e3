/* Decides which of a formula's names are columns of the observation file. */
#include <math.h>
#include <string.h>

#include "problem/file/sections.h"
#include "problem/observations.h"
#include "solvers/forward/kinds/formula_tokens.h"
#include "support/memory.h"
#include "support/missing.h"
#include "support/names.h"

typedef struct {
    const hms_entry *formula;
    const hms_table *table;
    Hms__Problem *problem;
    Hms__Observations *observations; /* The block's own. */
    char **names;                    /* Those in the formula. */
    size_t n_names;
    hms_error *error;
} reader;

/* The parameter of that spelling, else one in another letter case, else NULL. */
static const char *find_parameter(const Hms__Problem *problem, const char *name) {
    const char *found = NULL;
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const char *other = problem->parameters[i]->name;
        if (strcmp(other, name) == 0)
            return other;
        if (hms_name_equal(other, name))
            found = other;
    }
    return found;
}

char **hms_formula_column_names(const Hms__Problem *problem, size_t *count) {
    size_t n_names;
    char **names = hms_formula_names(problem->model->value, &n_names);
    *count = 0;
    for (size_t i = 0; i < n_names; i++) {
        const char *parameter = find_parameter(problem, names[i]);
        if (parameter && strcmp(parameter, names[i]) == 0)
            free(names[i]);
        else
            names[(*count)++] = names[i];
    }
    return names;
}

static bool is_spelled_out(const reader *self, const char *name) {
    for (size_t i = 0; i < self->n_names; i++)
        if (strcmp(self->names[i], name) == 0)
            return true;
    return false;
}

static bool refuse_name(const reader *self, const char *name) {
    const char **known = NULL;
    size_t count = 0;
    for (size_t i = 0; i < self->problem->n_parameters; i++)
        HMS_PUSH(known, count, self->problem->parameters[i]->name);
    for (size_t i = 0; i < hms_table_columns(self->table); i++)
        HMS_PUSH(known, count, hms_table_column_name(self->table, i));
    char *columns = hms_table_list_columns(self->table);
    hms_entry_fail(self->formula, self->error,
                   "unknown name '%s' in the formula%s It is no parameter, and the "
                   "columns of %s are %s",
                   name, hms_name_hint(name, known, count).text, hms_table_path(self->table),
                   columns);
    free(columns);
    free(known);
    return false;
}

/* A row that counts for nothing needs no number. */
static bool copy_column(const reader *self, const char *name) {
    Hms__Observations *observations = self->observations;
    size_t index;
    if (!hms_table_require(self->table, name, &index, self->error))
        return hms_entry_blame(self->formula, self->error);
    Hms__Column *column = hms_alloc(1, sizeof *column);
    hms__column__init(column);
    HMS_PUSH(observations->columns, observations->n_columns, column);
    column->name = hms_copy_text(name);
    column->values = hms_alloc(observations->n_values, sizeof *column->values);
    column->n_values = observations->n_values;
    for (size_t row = 0; row < column->n_values; row++) {
        hms_table_gaps gaps =
            hms_observation_counts(observations, row) ? HMS_GAPS_REFUSED : HMS_GAPS_AS_NAN;
        if (!hms_table_number(self->table, row, index, gaps, &column->values[row], self->error))
            return false;
        /* Where `missing` has a 0, the formula's column may well mean it. */
        const Hms__Series *series = observations->series[0];
        if (hms_is_missing_code(column->values[row]) &&
            hms_is_among_codes(column->values[row], series->missing, series->n_missing)) {
            column->values[row] = observations->values[row] = NAN;
            observations->weights[row] = 0;
        }
    }
    return true;
}

static bool place_name(const reader *self, const char *name) {
    const char *parameter = find_parameter(self->problem, name);
    size_t column = hms_table_find(self->table, name);
    if (column == HMS_NO_COLUMN)
        return parameter || hms_formula_is_constant(name) || refuse_name(self, name);
    bool exact_column = strcmp(hms_table_column_name(self->table, column), name) == 0;
    if (parameter && strcmp(parameter, name) == 0) {
        if (exact_column)
            hms_problem_notice(self->problem,
                               "in the formula, '%s' is the parameter, not the column of %s", name,
                               hms_table_path(self->table));
        return true;
    }
    /* With both T and t in the formula and T a parameter, t can only be the column. */
    if (parameter && !exact_column && !is_spelled_out(self, parameter))
        return hms_entry_fail(self->formula, self->error,
                              "'%s' in the formula may be the parameter '%s' or the column '%s'; "
                              "spell it as one of them",
                              name, parameter, hms_table_column_name(self->table, column));
    return copy_column(self, name);
}

bool hms_read_formula_columns(const hms_entry *formula, const hms_block *block) {
    Hms__Problem *problem = block->problem;
    reader self = {.formula = formula,
                   .table = block->table,
                   .problem = problem,
                   .observations = block->observations,
                   .error = block->error};
    self.names = hms_formula_names(problem->model->value, &self.n_names);
    bool read = true;
    for (size_t i = 0; read && i < self.n_names; i++)
        read = place_name(&self, self.names[i]);
    for (size_t i = 0; i < self.n_names; i++)
        free(self.names[i]);
    free(self.names);
    return read;
}
