#include "results/uncertainty/slopes.h"

#include <math.h>
#include <string.h>

#include "agents/common/packing.h"
#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/parameters.h"

/* The runs that are looked at lie within so many, and 8 a parameter, of the minimum's own. Every
 * search that ends there leaves short differences, which must not crowd out the longest axis's. */
enum { WINDOW = 1500, FEWEST_NEIGHBOURS = 1000 };

/* In standard errors: how far off slopes may have been taken, what is as good as no distance, and
 * the step that is best. */
static const double FURTHEST = 3, AT_HAND = 0.02, BEST_STEP = 0.02;

typedef struct {
    Hms__Evaluation *evaluation;
    double distance;
} neighbour;

typedef struct {
    const hms_result *result;
    const hms_result_minimum *minimum;
    hms_reader *reader;
    size_t n;
    double *centre, *units; /* [n], in search coordinates. */
    neighbour *near;        /* Nearest first. */
    size_t n_near;
    hms_objective *objective;
    hms_slopes slopes;
} search;

static double coordinate(const search *self, const Hms__Evaluation *evaluation, size_t axis) {
    return hms_space_coordinate(self->result->space, axis, evaluation->values[axis]);
}

/* A fit that is nearly exact has standard errors far below the steps of its differences. */
static void choose_units(search *self) {
    const hms_space *space = self->result->space;
    const double *covariance = self->minimum->shape.covariance;
    double spare = fmax((double)self->result->n_residuals - (double)self->n, 1);
    double variance = fabs(self->minimum->evaluation->objective) / spare;
    for (size_t j = 0; j < self->n; j++) {
        double error = covariance ? sqrt(variance * covariance[j * self->n + j]) : 0;
        self->centre[j] = coordinate(self, self->minimum->evaluation, j);
        self->units[j] = fmax(fmin(error, 0.05 * space->extent[j]), 0.01 * space->extent[j]);
    }
}

static int by_distance(const void *a, const void *b) {
    const neighbour *first = a, *second = b;
    if (first->distance != second->distance)
        return first->distance < second->distance ? -1 : 1;
    return first->evaluation->id < second->evaluation->id ? 1 : -1;
}

static void keep_nearest(search *self, Hms__Answer *page) {
    for (size_t k = 0; k < page->n_evaluations; k++) {
        neighbour next = {page->evaluations[k], 0};
        for (size_t j = 0; j < self->n; j++)
            next.distance =
                fmax(next.distance,
                     fabs(coordinate(self, next.evaluation, j) - self->centre[j]) / self->units[j]);
        bool is_alike = !self->result->problem->model->n_accuracy ||
                        next.evaluation->level == self->minimum->evaluation->level;
        if (isfinite(next.evaluation->objective) && is_alike && next.distance < 10 * FURTHEST)
            HMS_PUSH(self->near, self->n_near, next);
        else
            hms_message_free(next.evaluation);
    }
    page->n_evaluations = 0;
    if (self->n_near)
        qsort(self->near, self->n_near, sizeof *self->near, by_distance);
    while (self->n_near > FEWEST_NEIGHBOURS + 6 * self->n)
        hms_message_free(self->near[--self->n_near].evaluation);
}

static void find_neighbours(search *self) {
    uint64_t id = self->minimum->evaluation->id, reach = WINDOW + 8 * self->n;
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
    query.after = id > reach ? id - reach : 0;
    for (bool has_more = true; has_more && query.after < id + reach;) {
        hms_error error;
        query.limit = (uint32_t)(id + reach - query.after);
        Hms__Answer *page = hms_reader_ask(self->reader, &query, &error);
        has_more = page && page->n_evaluations;
        if (has_more) {
            query.after = page->evaluations[page->n_evaluations - 1]->id;
            keep_nearest(self, page);
        }
        hms_message_free(page);
    }
}

/* The one axis along which two runs differ, or SIZE_MAX. */
static size_t sole_difference(const Hms__Evaluation *one, const Hms__Evaluation *other) {
    size_t axis = SIZE_MAX;
    for (size_t j = 0; j < one->n_values; j++) {
        if (one->values[j] == other->values[j])
            continue;
        if (axis != SIZE_MAX)
            return SIZE_MAX;
        axis = j;
    }
    return one->jacobian || other->jacobian ? SIZE_MAX : axis;
}

/* pairs[n][2] gets the runs nearest the minimum, and of those the best step apart. */
static void pair_neighbours(const search *self, uint64_t *pairs) {
    double *costs = hms_alloc(self->n, sizeof *costs);
    for (size_t a = 0, found = 0; a < self->n_near && self->near[a].distance < FURTHEST; a++) {
        if (found == self->n && self->near[a].distance > AT_HAND)
            break;
        for (size_t b = a + 1; b < self->n_near; b++) {
            const Hms__Evaluation *base = self->near[a].evaluation,
                                  *probe = self->near[b].evaluation;
            size_t j = sole_difference(base, probe);
            if (j == SIZE_MAX)
                continue;
            double step = fabs(coordinate(self, probe, j) - coordinate(self, base, j));
            double excess = log(step / self->units[j] / BEST_STEP);
            double cost = self->near[a].distance / AT_HAND + (excess > 0 ? 4 * excess : -excess);
            if (pairs[2 * j] && cost >= costs[j])
                continue;
            found += !pairs[2 * j];
            costs[j] = cost;
            pairs[2 * j] = base->id;
            pairs[2 * j + 1] = probe->id;
        }
    }
    free(costs);
}

static void take_difference(search *self, size_t axis, const Hms__Evaluation *from,
                            const Hms__Evaluation *to, double step) {
    size_t m = self->result->n_residuals, n = self->n;
    double *residuals = hms_alloc(2 * m, sizeof *residuals);
    hms_objective_value(self->objective, from->values, from->outputs, residuals);
    hms_objective_value(self->objective, to->values, to->outputs, residuals + m);
    for (size_t i = 0; step != 0 && i < m; i++)
        self->slopes.residuals[i * n + axis] = (residuals[m + i] - residuals[i]) / step;
    for (size_t i = 0; step != 0 && i < from->n_outputs; i++)
        self->slopes.outputs[i * n + axis] = (to->outputs[i] - from->outputs[i]) / step;
    free(residuals);
}

static bool difference_pairs(search *self, const uint64_t *pairs) {
    bool is_whole = true;
    for (size_t j = 0; is_whole && j < self->n; j++) {
        if (!pairs[2 * j] && self->result->space->axes[j].integer)
            continue;
        hms_error error;
        Hms__Evaluation *from =
            pairs[2 * j] ? hms_reader_evaluation(self->reader, pairs[2 * j], &error) : NULL;
        Hms__Evaluation *to =
            from ? hms_reader_evaluation(self->reader, pairs[2 * j + 1], &error) : NULL;
        is_whole = to && from->n_outputs && to->n_outputs;
        if (is_whole)
            take_difference(self, j, from, to, coordinate(self, to, j) - coordinate(self, from, j));
        hms_message_free(from);
        hms_message_free(to);
    }
    return is_whole;
}

/* The model's Jacobian is by what it is given, so it is applied to a small change of that. */
static void apply_jacobian(search *self, const Hms__Evaluation *base, const double *jacobian) {
    const Hms__Problem *problem = self->result->problem;
    size_t all = problem->n_parameters;
    double *before = hms_alloc(2 * all, sizeof *before), *after = before + all;
    hms_problem_expand(problem, base->values, before);
    hms_problem_model_input(problem, before);
    for (size_t j = 0; j < self->n; j++) {
        Hms__Evaluation *moved = hms_message_clone(base);
        double step = 1e-4 * self->units[j], at = coordinate(self, base, j) + step;
        moved->values[j] = self->result->space->axes[j].log ? pow(10, at) : at;
        hms_problem_expand(problem, moved->values, after);
        hms_problem_model_input(problem, after);
        for (size_t i = 0; i < all; i++)
            for (size_t row = 0; after[i] != before[i] && row < base->n_outputs; row++)
                moved->outputs[row] += jacobian[row * all + i] * (after[i] - before[i]);
        take_difference(self, j, base, moved, step);
        hms_message_free(moved);
    }
    free(before);
}

static bool use_own_jacobian(search *self) {
    size_t k = 0;
    while (k < self->n_near && !self->near[k].evaluation->jacobian)
        k++;
    if (k == self->n_near || self->near[k].distance > FURTHEST)
        return false;
    hms_error error;
    Hms__Evaluation *own =
        hms_reader_evaluation(self->reader, self->near[k].evaluation->id, &error);
    Hms__Evaluation *base =
        own ? hms_reader_evaluation(self->reader, self->minimum->evaluation->id, &error) : NULL;
    if (base)
        apply_jacobian(self, base, own->outputs);
    hms_message_free(own);
    hms_message_free(base);
    return base != NULL;
}

static bool rebuild(search *self) {
    if (self->minimum->review && self->minimum->review->n_pairs == 2 * self->n)
        return difference_pairs(self, self->minimum->review->pairs);
    choose_units(self);
    find_neighbours(self);
    if (use_own_jacobian(self))
        return true;
    uint64_t *pairs = hms_alloc(2 * self->n, sizeof *pairs);
    pair_neighbours(self, pairs);
    bool is_whole = difference_pairs(self, pairs);
    free(pairs);
    return is_whole;
}

hms_slopes hms_slopes_at(const hms_result *result, const hms_result_minimum *minimum,
                         hms_reader *reader) {
    size_t n = result->space->n;
    search self = {result,
                   minimum,
                   reader,
                   n,
                   hms_alloc(n, sizeof(double)),
                   hms_alloc(n, sizeof(double)),
                   .objective = hms_objective_new(result->problem),
                   .slopes = {hms_alloc(hms_problem_outputs(result->problem) * n, sizeof(double)),
                              hms_alloc(result->n_residuals * n, sizeof(double))}};
    if (!rebuild(&self))
        hms_slopes_free(&self.slopes);
    while (self.n_near)
        hms_message_free(self.near[--self.n_near].evaluation);
    hms_objective_destroy(&self.objective);
    free(self.near);
    free(self.units);
    free(self.centre);
    return self.slopes;
}

void hms_slopes_free(hms_slopes *slopes) {
    free(slopes->outputs);
    free(slopes->residuals);
    *slopes = (hms_slopes){0};
}
