#include "solvers/local/quasi_newton/quasi_newton.h"

#include <string.h>

#include "solvers/local/common/dense.h"
#include "solvers/local/quasi_newton/curvature_test.h"
#include "solvers/local/quasi_newton/eigenbasis.h"
#include "solvers/local/quasi_newton/line_search.h"
#include "support/memory.h"

/* The last step, in sizes: where steps shrink quickly, and where they do not. */
static const double SMOOTH_TOLERANCE = 1e-7, KINK_TOLERANCE = 3e-11;

typedef enum { DIFFERENCING, SEARCHING, VERIFYING } activity;

typedef struct {
    hms_local_parts parts;
    activity activity;
    hms_bfgs bfgs;
    hms_eigen_gradient gradient;
    hms_line_search line;
    hms_curvature_test test;
    double old_f;
    double *old_x, *old_gradient; /* [n]: at the previous derivatives. */
    double *work;                 /* [2][n] */
} quasi_newton;

/* By what share the curvature at a step's end exceeds its mean, judging by the cubic that has the
 * values and slopes of both ends. */
static double curvature_drift(const quasi_newton *self, const double *step) {
    const hms_iterate *it = self->parts.iterate;
    double before = hms_dot(self->old_gradient, step, it->n);
    double after = hms_dot(self->parts.derivatives->matrix, step, it->n);
    if (after - before < 1e3 * hms_noise_of_objective(self->parts.noise))
        return 0;
    return 3 * (2 * (self->old_f - it->here.f) + before + after) / (after - before);
}

/* The error of the gradient's product with a step. */
static double doubt_along(const quasi_newton *self, const double *step) {
    double squares = 0;
    for (size_t j = 0; j < self->parts.iterate->n; j++)
        squares += (self->parts.derivatives->error[j] * step[j]) *
                   (self->parts.derivatives->error[j] * step[j]);
    return sqrt(squares);
}

/* Whether the gradient's change over a step stands clear of its errors. */
static bool is_instructive(const quasi_newton *self, const double *step, const double *change) {
    double doubt = doubt_along(self, step);
    if (self->parts.derivatives->rotated)
        doubt = sqrt(self->parts.derivatives->assumed_noise *
                     hms_quadratic_form(self->bfgs.hessian, step, self->parts.iterate->n) /
                     (self->parts.derivatives->central ? 10 : 1));
    return fabs(hms_dot(step, change, self->parts.iterate->n)) > doubt;
}

static hms_next differentiate(void *method) {
    quasi_newton *self = method;
    self->activity = DIFFERENCING;
    return hms_eigen_gradient_begin(&self->gradient)
               ? HMS_NEXT_ASK
               : hms_derivatives_begin(self->parts.derivatives);
}

static hms_next iterate(void *method) {
    quasi_newton *self = method;
    hms_iterate *it = self->parts.iterate;
    size_t n = it->n;
    double *step = self->work, *change = step + n;
    const double *gradient = self->parts.derivatives->matrix;
    hms_iterate_rescale(it);
    for (size_t j = 0; j < n; j++) {
        step[j] = it->here.x[j] - self->old_x[j];
        change[j] = gradient[j] - self->old_gradient[j];
    }
    if (isfinite(self->old_f) && is_instructive(self, step, change))
        hms_bfgs_update(&self->bfgs, step, change, curvature_drift(self, step),
                        hms_noise_is_rounding(self->parts.noise));
    memcpy(self->old_x, it->here.x, n * sizeof(double));
    memcpy(self->old_gradient, gradient, n * sizeof(double));
    self->old_f = it->here.f;
    return HMS_NEXT_STEP;
}

static bool factorise(quasi_newton *self, double jitter) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n;
    double *factor = self->parts.region->subproblem->factor;
    for (size_t j = 0; j < n; j++) {
        for (size_t i = 0; i <= j; i++)
            factor[j * n + i] = self->bfgs.hessian[j * n + i] * it->scale[i] * it->scale[j];
        factor[j * n + j] *= 1 + jitter;
        factor[n * n + j] = self->parts.derivatives->matrix[j] * it->scale[j];
    }
    return hms_subproblem_from_hessian(self->parts.region->subproblem);
}

/* Returns false if there is no slope to follow. */
static bool build_model(quasi_newton *self) {
    const hms_iterate *it = self->parts.iterate;
    if (it->hessian && (factorise(self, 0) || factorise(self, 1e-12)))
        return true;
    double *slopes = self->work;
    for (size_t j = 0; j < it->n; j++)
        slopes[j] = hms_derivatives_at_bound(self->parts.derivatives, j)
                        ? 0
                        : self->parts.derivatives->matrix[j] * it->scale[j];
    hms_bfgs_reset(&self->bfgs, hms_norm(slopes, it->n) / self->parts.region->radius);
    return factorise(self, 0);
}

/* Sets the line from the subproblem's step, and returns its largest move in sizes. */
static double set_line(quasi_newton *self) {
    const hms_iterate *it = self->parts.iterate;
    hms_line_search *line = &self->line;
    double stride = 0;
    for (size_t j = 0; j < it->n; j++) {
        line->direction[j] = self->parts.region->subproblem->step[j] * it->scale[j];
        stride = fmax(stride, fabs(line->direction[j]) / hms_iterate_size(it, j));
    }
    line->slope = hms_dot(self->parts.derivatives->matrix, line->direction, it->n);
    line->length = self->parts.region->subproblem->length;
    line->last = it->hessian && self->parts.region->subproblem->damping == 0 &&
                 stride < SMOOTH_TOLERANCE && stride < 0.1 * it->last_step;
    return stride;
}

/* Whether the line's slope may be no more than the error of forward differences. */
static bool needs_central_differences(const quasi_newton *self) {
    double fall = -self->line.slope;
    double doubt =
        self->parts.derivatives->rotated
            ? sqrt(self->parts.iterate->n * self->parts.derivatives->assumed_noise * fall)
            : doubt_along(self, self->line.direction);
    return !self->parts.derivatives->central && !self->parts.derivatives->from_model &&
           fall < 0.5 * doubt;
}

static hms_next halt(bool settled) {
    return settled ? HMS_NEXT_SETTLED : HMS_NEXT_STUCK;
}

static hms_next try_step(void *method) {
    quasi_newton *self = method;
    hms_trust_region *region = self->parts.region;
    /* A gradient that vanishes exactly after a step has been rounded away. */
    if (!build_model(self))
        return halt(self->parts.iterate->iterations == 1);
    hms_trust_region_solve(region, region->radius, NULL);
    double stride = set_line(self);
    if (!(-self->line.slope > hms_noise_least_gain(self->parts.noise)) ||
        fmax(stride, 0.01 * self->parts.iterate->last_step) < KINK_TOLERANCE)
        return halt(region->subproblem->damping == 0);
    if (needs_central_differences(self))
        return halt(stride < SMOOTH_TOLERANCE);
    self->activity = SEARCHING;
    return hms_line_search_begin(&self->line);
}

static hms_next verify(void *method, bool settled) {
    quasi_newton *self = method;
    self->activity = VERIFYING;
    return hms_curvature_test_begin(&self->test, settled);
}

static hms_next tell(void *method, const hms_local_search_answer *answers) {
    quasi_newton *self = method;
    if (self->activity == DIFFERENCING)
        return hms_eigen_gradient_tell(&self->gradient, answers);
    if (self->activity == SEARCHING)
        return hms_line_search_tell(&self->line, answers);
    return hms_curvature_test_tell(&self->test, answers);
}

static const bool *undetermined(void *method) {
    quasi_newton *self = method;
    return self->test.concluded ? self->test.undetermined : NULL;
}

static void assume_hessian(void *method, const double *hessian) {
    quasi_newton *self = method;
    hms_bfgs_assume(&self->bfgs, hessian);
}

static void *create(hms_local_parts parts) {
    size_t n = parts.iterate->n;
    quasi_newton *self = hms_alloc(1, sizeof *self);
    *self = (quasi_newton){.parts = parts,
                           .bfgs = hms_bfgs_of(parts.iterate),
                           .gradient = {parts, &self->bfgs, hms_doubles(n * n)},
                           .line = {.parts = parts, .direction = hms_doubles(n)},
                           .test = hms_curvature_test_of(parts, &self->bfgs),
                           .old_f = INFINITY,
                           .old_x = hms_doubles(n),
                           .old_gradient = hms_doubles(n),
                           .work = hms_doubles(2 * n)};
    return self;
}

static void destroy(void *method) {
    quasi_newton *self = method;
    hms_bfgs_free(&self->bfgs);
    hms_curvature_test_free(&self->test);
    void *owned[] = {self->gradient.directions, self->line.direction, self->old_x,
                     self->old_gradient,        self->work,           self};
    for (size_t i = 0; i < HMS_COUNT(owned); i++)
        free(owned[i]);
}

static void archive_state(void *method, hms_archive *archive) {
    quasi_newton *self = method;
    size_t n = self->parts.iterate->n;
    HMS_FIELD(activity), HMS_FIELD(old_f), HMS_FIELDS(old_x, n), HMS_FIELDS(old_gradient, n);
    hms_bfgs_archive(&self->bfgs, archive);
    if (self->activity == SEARCHING)
        hms_line_search_archive(&self->line, archive);
    else if (self->activity == VERIFYING)
        hms_curvature_test_archive(&self->test, archive);
    else if (self->parts.iterate->asker == HMS_ASKER_METHOD)
        HMS_FIELDS(gradient.directions, n * n);
}

const hms_local_method hms_quasi_newton = {
    .create = create,
    .destroy = destroy,
    .archive = archive_state,
    .differentiate = differentiate,
    .iterate = iterate,
    .step = try_step,
    .verify = verify,
    .tell = tell,
    .undetermined = undetermined,
    .assume_hessian = assume_hessian,
};
