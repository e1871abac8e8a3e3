#include "problem/prior/covariance.h"

#include <math.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/prior/prior.h"
#include "support/memory.h"

/* Printed digits, or a very smooth variogram, leave a matrix just short of positive definite. So
 * much of each variance may be made independent to mend that. */
static const double NUGGETS[] = {0, 1e-7, 1e-5, 1e-3};
static const double ASYMMETRY = 1e-3;

hms_covariance hms_covariance_begin(Hms__Problem *problem) {
    hms_covariance self = {problem, .parameters = hms_alloc(problem->n_parameters, sizeof(size_t)),
                           .axes = hms_alloc(problem->n_parameters, sizeof(size_t))};
    for (size_t i = 0, axis = 0; i < problem->n_parameters; i++) {
        size_t index = hms_names_add(&self.names, problem->parameters[i]->name);
        bool is_searched = problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED;
        self.parameters[index] = i;
        self.axes[index] = is_searched ? axis++ : HMS_NO_NAME;
    }
    problem->gaussian = hms_gaussian_new(problem);
    return self;
}

void hms_covariance_end(hms_covariance *covariance) {
    hms_names_free(&covariance->names);
    free(covariance->parameters);
    free(covariance->axes);
    free(covariance->first_unknown);
}

static size_t axis_of(const hms_covariance *self, const char *name) {
    size_t index = hms_names_find(&self->names, name);
    return index == HMS_NO_NAME ? index : self->axes[index];
}

bool hms_covariance_add_sd(hms_covariance *covariance, const char *name, double sd,
                           hms_error *error) {
    size_t index = hms_names_find(&covariance->names, name), axis = axis_of(covariance, name);
    if (index == HMS_NO_NAME && !covariance->n_unknown++)
        covariance->first_unknown = hms_copy_text(name);
    if (axis == HMS_NO_NAME)
        return true;
    const Hms__Parameter *parameter =
        covariance->problem->parameters[covariance->parameters[index]];
    Hms__Gaussian *gaussian = covariance->problem->gaussian;
    const char *fault = gaussian->sd[axis] > 0      ? "is listed twice"
                        : !(sd > 0 && isfinite(sd)) ? "needs a variance above 0, or to be fixed"
                        : isnan(parameter->start)   ? "needs a start, which is its prior's mean"
                                                    : NULL;
    if (fault)
        return hms_fail(error, HMS_BAD_INPUT, "the parameter '%s' %s", name, fault);
    gaussian->mean[axis] = parameter->log ? log10(parameter->start) : parameter->start;
    gaussian->sd[axis] = sd;
    covariance->n_given++;
    return true;
}

/* A matrix's rows, sorted into blocks that are correlated within and independent of each other. */
typedef struct {
    const hms_pest_matrix *matrix;
    size_t *row_of_column;
    size_t *axes; /* By row, as are the rest. */
    double *sds;
    size_t *parents, *places;      /* In a forest of the blocks; and among its block's members. */
    Hms__CorrelatedBlock **blocks; /* Of the rows that are roots, if they are not alone. */
    size_t *first_entries;         /* [n_rows + 1]: where each root's begin in `order`. */
    uint32_t *order;
} partition;

static size_t root_of(const partition *self, size_t row) {
    while (self->parents[row] != row)
        row = self->parents[row] = self->parents[self->parents[row]];
    return row;
}

static bool match_columns(partition *self, hms_error *error) {
    const hms_pest_matrix *matrix = self->matrix;
    if (matrix->n_rows != matrix->n_columns)
        return hms_fail(error, HMS_BAD_INPUT,
                        "a matrix of %zu rows and %zu columns is no covariance", matrix->n_rows,
                        matrix->n_columns);
    hms_names rows = {0};
    bool sound = true;
    for (size_t i = 0; sound && i < matrix->n_rows; i++)
        sound = hms_names_add(&rows, matrix->row_names[i]) == i ||
                hms_fail(error, HMS_BAD_INPUT, "'%s' is listed twice", matrix->row_names[i]);
    for (size_t j = 0; sound && j < matrix->n_columns; j++)
        sound = (self->row_of_column[j] = hms_names_find(&rows, matrix->column_names[j])) !=
                    HMS_NO_NAME ||
                hms_fail(error, HMS_BAD_INPUT,
                         "the column '%s' has no row, so the matrix is no covariance",
                         matrix->column_names[j]);
    hms_names_free(&rows);
    return sound;
}

static bool take_variances(hms_covariance *covariance, partition *self, double multiplier,
                           hms_error *error) {
    const hms_pest_matrix *matrix = self->matrix;
    for (size_t k = 0; k < matrix->n_entries; k++)
        if (matrix->entries[k].row == self->row_of_column[matrix->entries[k].column])
            self->sds[matrix->entries[k].row] = sqrt(matrix->entries[k].value);
    for (size_t i = 0; i < matrix->n_rows; i++) {
        self->axes[i] = axis_of(covariance, matrix->row_names[i]);
        self->parents[i] = i;
        if (!hms_covariance_add_sd(covariance, matrix->row_names[i],
                                   self->sds[i] * sqrt(multiplier), error))
            return false;
    }
    return true;
}

/* The other row of an entry that correlates two searched parameters, else HMS_NO_NAME. */
static size_t partner_of(const partition *self, const hms_matrix_entry *entry) {
    size_t other = self->row_of_column[entry->column];
    bool counts = other != entry->row && self->axes[other] != HMS_NO_NAME &&
                  self->axes[entry->row] != HMS_NO_NAME;
    return counts ? other : HMS_NO_NAME;
}

static void join_rows(partition *self) {
    const hms_pest_matrix *matrix = self->matrix;
    for (const hms_matrix_entry *each = matrix->entries; each < matrix->entries + matrix->n_entries;
         each++)
        if (partner_of(self, each) != HMS_NO_NAME)
            self->parents[root_of(self, each->row)] = root_of(self, partner_of(self, each));
}

/* A counting sort of the entries by their block. */
static void sort_entries(partition *self) {
    const hms_pest_matrix *matrix = self->matrix;
    for (size_t k = 0; k < matrix->n_entries; k++)
        if (partner_of(self, &matrix->entries[k]) != HMS_NO_NAME)
            self->first_entries[root_of(self, matrix->entries[k].row)]++;
    for (size_t i = 0; i < matrix->n_rows; i++)
        self->first_entries[i + 1] += self->first_entries[i];
    for (size_t k = matrix->n_entries; k-- > 0;)
        if (partner_of(self, &matrix->entries[k]) != HMS_NO_NAME)
            self->order[--self->first_entries[root_of(self, matrix->entries[k].row)]] = (uint32_t)k;
}

static void make_blocks(partition *self, Hms__Gaussian *gaussian) {
    for (size_t i = 0; i < self->matrix->n_rows; i++) {
        size_t root = root_of(self, i);
        if (self->first_entries[root] == self->first_entries[root + 1])
            continue;
        if (!self->blocks[root]) {
            self->blocks[root] = hms_alloc(1, sizeof **self->blocks);
            hms__correlated_block__init(self->blocks[root]);
            HMS_PUSH(gaussian->blocks, gaussian->n_blocks, self->blocks[root]);
        }
        Hms__CorrelatedBlock *block = self->blocks[root];
        self->places[i] = block->n_members;
        HMS_PUSH(block->members, block->n_members, (uint32_t)self->axes[i]);
    }
}

static size_t bandwidth_of(const partition *self, size_t root) {
    size_t widest = 0, count = self->blocks[root]->n_members;
    for (size_t k = self->first_entries[root]; k < self->first_entries[root + 1]; k++) {
        const hms_matrix_entry *entry = &self->matrix->entries[self->order[k]];
        size_t a = self->places[entry->row], b = self->places[partner_of(self, entry)];
        widest = (size_t)fmax(widest, a > b ? a - b : b - a);
    }
    return 4 * widest > 3 * count ? count : widest;
}

/* One triangle will do, but two must agree. */
static bool fill_correlations(const partition *self, size_t root, double nugget, hms_error *error) {
    const Hms__CorrelatedBlock *block = self->blocks[root];
    memset(block->factor, 0, block->n_factor * sizeof(double));
    for (size_t i = 0; i < block->n_members; i++)
        block->factor[i + i * block->bandwidth] = 1;
    for (size_t k = self->first_entries[root]; k < self->first_entries[root + 1]; k++) {
        const hms_matrix_entry *entry = &self->matrix->entries[self->order[k]];
        size_t other = partner_of(self, entry);
        size_t a = self->places[entry->row], b = self->places[other];
        double *slot = &block->factor[a > b ? a + b * block->bandwidth : b + a * block->bandwidth];
        double correlation = (1 - nugget) * entry->value / self->sds[entry->row] / self->sds[other];
        bool is_asymmetric = *slot != 0 && fabs(*slot - correlation) > ASYMMETRY;
        if (is_asymmetric || fabs(correlation) > 1 + ASYMMETRY)
            return hms_fail(error, HMS_BAD_INPUT, "the covariance of '%s' and '%s' %s",
                            self->matrix->row_names[entry->row], self->matrix->row_names[other],
                            is_asymmetric ? "differs between the two halves of the matrix"
                                          : "is larger than their variances allow");
        *slot = correlation;
    }
    return true;
}

static bool factorise_block(hms_covariance *covariance, const partition *self, size_t root,
                            hms_error *error) {
    Hms__CorrelatedBlock *block = self->blocks[root];
    const char *name = self->matrix->row_names[root];
    block->bandwidth = (uint32_t)bandwidth_of(self, root);
    size_t size = block->n_members * (block->bandwidth + 1);
    if ((covariance->n_correlations += size) > HMS_MOST_CORRELATIONS)
        return hms_fail(error, HMS_BAD_INPUT,
                        "with the %zu parameters that are correlated with '%s', the correlations "
                        "take %zu numbers, and the limit is %d; cut them into independent blocks",
                        block->n_members, name, covariance->n_correlations, HMS_MOST_CORRELATIONS);
    block->factor = hms_alloc(block->n_factor = size, sizeof(double));
    for (size_t k = 0; k < HMS_COUNT(NUGGETS); k++) {
        if (!fill_correlations(self, root, NUGGETS[k], error))
            return false;
        if (hms_prior_factorise(block->factor, block->n_members, block->bandwidth))
            return true;
    }
    return hms_fail(error, HMS_BAD_INPUT,
                    "the covariances of the %zu parameters that are correlated with '%s' are not "
                    "positive definite: no parameters can be correlated so",
                    block->n_members, name);
}

bool hms_covariance_add_matrix(hms_covariance *covariance, const hms_pest_matrix *matrix,
                               double multiplier, hms_error *error) {
    size_t n = matrix->n_rows, *indexes = hms_alloc(5 * n + 1, sizeof *indexes);
    partition self = {.matrix = matrix,
                      .row_of_column = indexes,
                      .axes = indexes + n,
                      .parents = indexes + 2 * n,
                      .places = indexes + 3 * n,
                      .first_entries = indexes + 4 * n,
                      .sds = hms_alloc(n, sizeof(double)),
                      .blocks = hms_alloc(n, sizeof *self.blocks),
                      .order = hms_alloc(matrix->n_entries, sizeof(uint32_t))};
    bool sound =
        match_columns(&self, error) && take_variances(covariance, &self, multiplier, error);
    if (sound) {
        join_rows(&self);
        sort_entries(&self);
        make_blocks(&self, covariance->problem->gaussian);
    }
    for (size_t root = 0; sound && root < n; root++)
        sound = !self.blocks[root] || factorise_block(covariance, &self, root, error);
    free(indexes);
    free(self.sds);
    free(self.blocks);
    free(self.order);
    return sound;
}

static const char *first_left_out(const hms_covariance *self) {
    for (size_t index = 0; index < self->names.count; index++)
        if (self->axes[index] != HMS_NO_NAME && self->problem->gaussian->sd[self->axes[index]] == 0)
            return self->names.names[index];
    return "";
}

bool hms_covariance_check(const hms_covariance *covariance, const char *path, hms_error *error) {
    size_t left_out = covariance->problem->gaussian->n_sd - covariance->n_given;
    if (left_out && !covariance->n_given)
        return hms_fail(error, HMS_BAD_INPUT, "%s names none of the searched parameters, like '%s'",
                        path, first_left_out(covariance));
    if (left_out)
        hms_problem_notice(covariance->problem,
                           "%s leaves out %zu of the searched parameters, the first being '%s'",
                           path, left_out, first_left_out(covariance));
    if (covariance->n_unknown)
        hms_problem_notice(covariance->problem,
                           "%zu of the names in %s are no parameters, the first being '%s'",
                           covariance->n_unknown, path, covariance->first_unknown);
    return true;
}
