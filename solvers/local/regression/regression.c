#include "solvers/local/regression/regression.h"

#include <string.h>

#include "solvers/local/common/dense.h"
#include "solvers/local/common/model_step.h"
#include "solvers/local/common/null_space.h"
#include "solvers/local/regression/design.h"
#include "support/memory.h"

enum { MOST_FAILURES = 12, MOST_PERIODS = 60, MOST_IDLE_PERIODS = 5 };
enum { PERIOD = 4 }; /* Between reviews, in gradients' worth of evaluations. */

static const double FIRST_RADIUS = 0.05, WIDE = 0.3, FAR = 0.06;
static const double NEGLIGIBLE = 0.3; /* A gain, as a share of the objective's scatter. */

typedef struct {
    hms_local_parts parts;
    hms_surrogate surrogate;
    hms_null_space_test test;
    bool verifying;

    bool stepping;    /* The question's first point is a step. */
    double predicted; /* Its gain. */
    double expected;  /* And its objective, with the noise's share. */
    double length;
    double scatter;    /* The standard deviation of the objective here. */
    double exchange;   /* The objective for each unit of the sum of squares. */
    bool wants_sample; /* The next evaluation is for the model's sake. */
    uint32_t failures; /* Less the successes since. */

    uint32_t evaluations; /* In this period. */
    uint32_t periods, idle_periods;
    bool seems_at_minimum; /* At the last review. */
    double *reviewed_at;   /* [n] */
    double milestone;      /* The smoothed objective when it began. */
} regression;

static hms_next ask_axes(void *method) {
    regression *self = method;
    hms_iterate *it = self->parts.iterate;
    while (self->surrogate.count > 0)
        hms_surrogate_remove(&self->surrogate, 0);
    self->verifying = self->stepping = self->seems_at_minimum = false;
    self->idle_periods = 0;
    hms_surrogate_add(&self->surrogate, &it->here);
    self->parts.region->radius = FIRST_RADIUS;
    hms_iterate_rescale(it);
    hms_iterate_pose(it, HMS_ASKER_METHOD);
    for (size_t j = 0; j < it->n; j++) {
        double x = it->here.x[j], step = 0.1 * hms_iterate_size(it, j);
        double above = it->space->upper[j] - x, below = x - it->space->lower[j];
        step = copysign(step, above - below);
        double first = hms_iterate_displace(it, j, step);
        double second =
            hms_iterate_displace(it, j, fmin(above, below) > fabs(step) ? -step : 2 * step);
        if (first != x)
            hms_iterate_add_point(it, NULL, 0)[j] = first;
        if (second != x && second != first)
            hms_iterate_add_point(it, NULL, 0)[j] = second;
    }
    return hms_iterate_count(it) > 0 ? HMS_NEXT_ASK : HMS_NEXT_STALLED;
}

/* Moves to the point whose expected objective is lowest. Returns whether that is another. */
static bool recentre(regression *self) {
    hms_iterate *it = self->parts.iterate;
    const hms_surrogate *surrogate = &self->surrogate;
    const hms_evaluated_point *best = &it->here;
    double *residuals = hms_doubles(it->m), lowest = INFINITY;
    for (size_t k = 0; k < surrogate->count; k++) {
        double variance = hms_surrogate_smooth(surrogate, k, residuals);
        double value = hms_iterate_value(it, residuals) + variance * self->exchange;
        if (value < lowest)
            lowest = value, best = &surrogate->points[k];
    }
    free(residuals);
    if (best->id == it->here.id)
        return false;
    hms_iterate_stand_at(it, best);
    return true;
}

/* The rest of the search knows the model through the derivatives and the noise. */
static void publish(regression *self) {
    hms_iterate *it = self->parts.iterate;
    hms_derivatives *derivatives = self->parts.derivatives;
    const hms_surrogate *surrogate = &self->surrogate;
    double squares = hms_dot(surrogate->residuals, surrogate->residuals, it->m);
    memcpy(derivatives->matrix, surrogate->jacobian, it->n * it->m * sizeof(double));
    for (size_t j = 0; j < it->n; j++) {
        it->sensitivity[j] = hms_norm(surrogate->jacobian + j * it->m, it->m);
        derivatives->error[j] =
            sqrt(fabs(hms_surrogate_covariance(surrogate, j + 1, j + 1))) / it->scale[j];
    }

    self->parts.noise->measured = sqrt(hms_surrogate_noise(surrogate, squares));
    hms_derivatives_note(derivatives);
    self->exchange = it->criterion.value && squares > 0
                         ? hms_iterate_value(it, surrogate->residuals) / squares
                         : 1;
    self->scatter = self->exchange * hms_surrogate_noise_of_squares(surrogate);
}

/* The positive part of the curvature that Gauss-Newton leaves out, halved, by search coordinates.
 */
static double *second_order(const regression *self) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n;
    double *term = hms_doubles(n * n), *vectors = hms_doubles(n * n + n), *values = vectors + n * n;
    hms_surrogate_add_second_order(&self->surrogate, self->surrogate.residuals, vectors);
    hms_symmetric_eigen(vectors, n, values);
    for (size_t k = 0; k < n; k++) {
        double *vector = vectors + k * n;
        for (size_t j = 0; j < n; j++)
            vector[j] /= it->scale[j];
        for (size_t j = 0; j < n && values[k] > 0; j++)
            hms_add_scaled(term + j * n, self->exchange * values[k] / 2 * vector[j], vector, n);
    }
    free(vectors);
    return term;
}

/* Leaves the step in the subproblem, and returns its gain. */
static double solve(regression *self, double radius) {
    hms_surrogate *surrogate = &self->surrogate;
    double *term = second_order(self);
    hms_residual_model model = {self->parts.region,
                                surrogate->residuals,
                                surrogate->jacobian,
                                term,
                                radius,
                                .add_curvature = hms_surrogate_add_curvature,
                                .context = surrogate};
    double gain = hms_model_step(&model);
    free(term);
    return gain;
}

static void take_solution(const regression *self, double *step) {
    const hms_iterate *it = self->parts.iterate;
    for (size_t j = 0; j < it->n; j++)
        step[j] = self->parts.region->subproblem->step[j] * it->scale[j];
}

/* A step that missed, or whose gain is lost in the noise, is follwants_sample by a point for the
 * model. */
static void resize_region(regression *self, double objective) {
    double *radius = &self->parts.region->radius, excess = objective - self->expected;
    bool missed = !(excess < fmax(0.9 * self->predicted, 2.5 * self->scatter));
    if (missed)
        *radius = fmax(0.5 * self->length, 0.3 * *radius);
    else if (excess < fmax(0.3 * self->predicted, 0.7 * self->scatter))
        *radius = fmin(fmax(*radius, 2 * self->length), 1);
    self->wants_sample = missed || self->predicted <= self->scatter;
}

static void add_step(regression *self, double *step) {
    hms_iterate *it = self->parts.iterate;
    const hms_surrogate *surrogate = &self->surrogate;

    self->predicted = solve(self, self->parts.region->radius);
    self->length = self->parts.region->subproblem->length;
    double value = hms_iterate_value(it, surrogate->residuals) - self->predicted;
    self->expected =
        value + self->exchange * hms_surrogate_noise(surrogate, value / self->exchange);
    take_solution(self, step);
    self->stepping =
        hms_iterate_separation(it, hms_iterate_add_point(it, step, 1), it->here.x) > 1e-12;
    if (!self->stepping)
        hms_iterate_pose(it, HMS_ASKER_METHOD);
}

static hms_next ask(regression *self) {
    hms_iterate *it = self->parts.iterate;
    hms_surrogate *surrogate = &self->surrogate;
    double *step = hms_doubles(it->n), radius = self->parts.region->radius;
    double reach = 3 * radius * pow(0.6, self->failures);
    hms_design design = hms_design_of(surrogate, surrogate->residuals, 2 * radius);
    hms_iterate_pose(it, HMS_ASKER_METHOD);
    self->stepping = false;
    if (!self->wants_sample || it->workers > 1)
        add_step(self, step);
    if (!self->stepping) {
        hms_design_choose(&design, reach, self->failures, step);
        hms_iterate_add_point(it, step, 1);
        self->wants_sample = false;
    }
    for (size_t rank = 1; rank < it->workers && rank <= it->n; rank++) {
        hms_design_choose(&design, reach, self->failures + rank - self->stepping, step);
        hms_iterate_add_point(it, step, 1);
    }
    hms_design_make_room(&design, hms_iterate_count(it));
    hms_design_free(&design);
    free(step);
    return HMS_NEXT_ASK;
}

/* From here, in a parameter that matters. */
static bool is_far(const regression *self, const double *point) {
    const hms_iterate *it = self->parts.iterate;
    for (size_t j = 0; j < it->n; j++) {
        double presumed_scale = it->scale[j] / exp(self->surrogate.logs[j]);
        if (self->parts.derivatives->has_mattered[j] &&
            fabs(point[j] - it->here.x[j]) > FAR * presumed_scale)
            return true;
    }
    return false;
}

/* Whether the parameters that matter have a direction in which the objective hardly curves, or
 * along which the noise has carried the search. */
static bool is_level(const regression *self, const hms_design *design, double slight) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n, inert = hms_derivatives_count_inert(self->parts.derivatives);
    if (inert == n || is_far(self, self->reviewed_at) ||
        (it->candidate.f < it->here.f && is_far(self, it->candidate.x)))
        return true;
    double least = design->curvatures[inert];
    return least < 1e-6 * design->curvatures[n - 1] ||
           self->exchange * least * WIDE * WIDE / 2 < slight;
}

/* Here is a minimum if little may be gained well beyond the trust region, by the model or by its
 * errors. Noise may hide the slope of a level valley or plateau, unless the fit is as good as
 * exact. */
static bool is_at_minimum(regression *self, double slight) {
    const hms_iterate *it = self->parts.iterate;
    hms_surrogate *surrogate = &self->surrogate;
    double radius = fmax(WIDE, self->parts.region->radius), gain = solve(self, radius);
    double *step = hms_doubles(it->n),
           *residuals = hms_copy(surrogate->residuals, it->m, sizeof(double));
    take_solution(self, step);
    hms_add_product(residuals, surrogate->jacobian, step, it->n, it->m);
    hms_surrogate_add_curvature(surrogate, step, residuals, NULL);
    double squares = hms_dot(residuals, residuals, it->m);
    hms_design design = hms_design_of(surrogate, residuals, radius);
    bool is_sure =
        squares < 2 * hms_surrogate_noise(surrogate, squares) || !is_level(self, &design, slight);
    double regret = self->exchange * design.regret;
    hms_design_free(&design);
    free(residuals);
    free(step);
    return is_sure && regret + gain < NEGLIGIBLE / 2 * slight;
}

/* Ends the search once periods in a row have gained nothing beside the noise. */
static hms_next review(regression *self) {
    hms_iterate *it = self->parts.iterate;
    double value = hms_iterate_value(it, self->surrogate.residuals);
    double slight = self->scatter + 1e-7 * value;
    self->idle_periods = self->milestone - value > NEGLIGIBLE * slight ? 0 : self->idle_periods + 1;
    self->milestone = self->idle_periods == 0 ? value : self->milestone;
    self->evaluations = 0;
    it->iterations++;
    bool exact = value < 1e-20 * pow(self->parts.noise->largest, 2) * self->exchange;

    bool seemed_so = self->seems_at_minimum;
    self->seems_at_minimum = self->idle_periods > 0 && is_at_minimum(self, slight);
    memcpy(self->reviewed_at, it->here.x, it->n * sizeof(double));
    if (exact || (seemed_so && self->seems_at_minimum))
        return HMS_NEXT_CONVERGED;
    if (self->idle_periods >= MOST_IDLE_PERIODS || ++self->periods == MOST_PERIODS)
        return HMS_NEXT_STALLED;
    if (self->idle_periods > 0)
        self->parts.region->radius = fmax(self->parts.region->radius, FIRST_RADIUS);
    return HMS_NEXT_ASK;
}

/* Outputs far beyond what any slope explains would wreck the regression. */
static bool has_exploded(const regression *self, const double *point, const double *outputs) {
    const hms_iterate *it = self->parts.iterate;
    double plausible = sqrt(hms_iterate_squares(it)) + hms_noise_of_outputs(self->parts.noise);
    for (size_t j = 0; j < it->n; j++)
        plausible += it->sensitivity[j] * fabs(point[j] - it->here.x[j]);
    return !(hms_norm(outputs, it->m) < 20 * plausible);
}

static void record(regression *self, const hms_local_search_answer *answers) {
    hms_iterate *it = self->parts.iterate;
    for (size_t k = 0; k < hms_iterate_count(it); k++) {
        const double *outputs = hms_iterate_outputs(it, &answers[k]);
        if (outputs && has_exploded(self, it->points + k * it->n, outputs))
            outputs = NULL;
        hms_iterate_offer(it, answers, k);
        self->evaluations++;
        self->failures = !outputs ? self->failures + 1 : self->failures - (self->failures > 0);
        if (outputs)
            hms_surrogate_add(&self->surrogate,
                              &(hms_evaluated_point){it->points + k * it->n, (double *)outputs,
                                                     answers[k].objective, answers[k].id});
    }
    if (self->stepping)
        resize_region(self, answers->objective);
}

static hms_next tell(void *method, const hms_local_search_answer *answers) {
    regression *self = method;
    hms_iterate *it = self->parts.iterate;
    if (self->verifying)
        return hms_null_space_test_tell(&self->test, answers);
    record(self, answers);
    hms_next next = HMS_NEXT_STALLED;
    if (self->failures < MOST_FAILURES && hms_surrogate_fit(&self->surrogate) &&
        (!recentre(self) || hms_surrogate_fit(&self->surrogate))) {
        publish(self);
        next = self->evaluations >= PERIOD * (it->n + 2) ? review(self) : HMS_NEXT_ASK;
    }
    if (next == HMS_NEXT_ASK)
        return ask(self);
    hms_iterate_move(it);
    hms_iterate_rescale(it);
    self->verifying = next == HMS_NEXT_CONVERGED;
    return self->verifying ? hms_null_space_test_begin(&self->test, true) : next;
}

static void *create(hms_local_parts parts) {
    regression self = {.parts = parts,
                       .surrogate =
                           hms_surrogate_of(parts.iterate, hms_noise_of_outputs(parts.noise)),
                       .test.parts = parts,
                       .exchange = 1,
                       .reviewed_at = hms_doubles(parts.iterate->n),
                       .milestone = INFINITY};
    return hms_copy(&self, 1, sizeof self);
}

static void destroy(void *method) {
    regression *self = method;
    hms_surrogate_free(&self->surrogate);
    free(self->reviewed_at);
    free(self);
}

static void archive_state(void *method, hms_archive *archive) {
    regression *self = method;
    HMS_FIELD(seems_at_minimum), HMS_FIELD(verifying), HMS_FIELD(test.paired);
    HMS_FIELD(stepping), HMS_FIELD(predicted), HMS_FIELD(expected), HMS_FIELD(length);
    HMS_FIELD(scatter), HMS_FIELD(exchange), HMS_FIELD(wants_sample), HMS_FIELD(failures);
    HMS_FIELD(evaluations), HMS_FIELD(periods), HMS_FIELD(idle_periods), HMS_FIELD(milestone);
    HMS_FIELDS(reviewed_at, self->parts.iterate->n);
    hms_surrogate_archive(&self->surrogate, archive);
}

const hms_local_method hms_regression = {
    .create = create,
    .destroy = destroy,
    .archive = archive_state,
    .differentiate = ask_axes,
    .tell = tell,
};
