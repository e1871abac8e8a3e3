/* The quasi-Newton method for scalar objectives: a self-scaling BFGS Hessian, whose step within
 * the bounds gives the direction of a line search. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

/* The last step, in sizes: where steps shrink quickly, and where they do not. */
static const double SMOOTH_TOLERANCE = 1e-7, KINK_TOLERANCE = 3e-11;

/* By what share the curvature at a step's end exceeds its mean, judging by the cubic that has the
 * values and slopes of both ends. */
static double curvature_drift(const hms_local_search *self, const double *step) {
    double before = hms_dot(self->old_gradient, step, self->n);
    double after = hms_dot(self->slopes.matrix, step, self->n);
    if (after - before < 1e3 * hms_noise_of_objective(self))
        return 0;
    return 3 * (2 * (self->old_f - self->here.f) + before + after) / (after - before);
}

/* The error of the gradient's product with a step. */
static double doubt_along(const hms_local_search *self, const double *step) {
    double squares = 0;
    for (size_t j = 0; j < self->n; j++)
        squares += (self->slopes.error[j] * step[j]) * (self->slopes.error[j] * step[j]);
    return sqrt(squares);
}

/* Whether the gradient's change over a step stands clear of its errors. */
static bool is_instructive(const hms_local_search *self, const double *step, const double *change) {
    double doubt = doubt_along(self, step);
    if (self->slopes.framed)
        doubt = sqrt(self->slopes.noise * hms_quadratic_form(self->hessian, step, self->n) /
                     (self->slopes.central ? 10 : 1));
    return fabs(hms_dot(step, change, self->n)) > doubt;
}

void hms_newton_begin(hms_local_search *self) {
    size_t n = self->n;
    double *step = self->work, *change = step + n;
    const double *gradient = self->slopes.matrix;
    hms_local_search_rescale(self);
    for (size_t j = 0; j < n; j++) {
        step[j] = self->here.x[j] - self->old_x[j];
        change[j] = gradient[j] - self->old_gradient[j];
    }
    if (self->slopes.taken > 1 && is_instructive(self, step, change))
        hms_secant_update(self, step, change, curvature_drift(self, step));
    memcpy(self->old_x, self->here.x, n * sizeof(double));
    memcpy(self->old_gradient, gradient, n * sizeof(double));
    self->old_f = self->here.f;
    hms_newton_step(self);
}

static bool factorise(hms_local_search *self, double jitter) {
    size_t n = self->n;
    double *factor = self->subproblem->factor;
    for (size_t j = 0; j < n; j++) {
        for (size_t i = 0; i <= j; i++)
            factor[j * n + i] = self->hessian[j * n + i] * self->scale[i] * self->scale[j];
        factor[j * n + j] *= 1 + jitter;
        factor[n * n + j] = self->slopes.matrix[j] * self->scale[j];
    }
    return hms_subproblem_from_hessian(self->subproblem);
}

/* Returns false if there is no slope to follow. */
static bool build_model(hms_local_search *self) {
    if (self->has_hessian && (factorise(self, 0) || factorise(self, 1e-12)))
        return true;
    double *slopes = self->work;
    for (size_t j = 0; j < self->n; j++)
        slopes[j] = hms_local_search_held(self, j) ? 0 : self->slopes.matrix[j] * self->scale[j];
    self->has_hessian = false;
    hms_secant_reset(self, hms_norm(slopes, self->n) / self->radius);
    return factorise(self, 0);
}

/* Sets the line from the subproblem's step, and returns its largest move in sizes. */
static double aim(hms_local_search *self) {
    hms_local_search_line *line = &self->line;
    double stride = 0;
    for (size_t j = 0; j < self->n; j++) {
        line->direction[j] = self->subproblem->step[j] * self->scale[j];
        stride = fmax(stride, fabs(line->direction[j]) / hms_local_search_size(self, j));
    }
    line->slope = hms_dot(self->slopes.matrix, line->direction, self->n);
    line->length = self->subproblem->length;
    line->last = self->has_hessian && self->subproblem->damping == 0 && stride < SMOOTH_TOLERANCE &&
                 stride < 0.1 * self->stride;
    return stride;
}

/* Whether the line's slope may be no more than the error of forward differences. */
static bool needs_central_differences(const hms_local_search *self) {
    double fall = -self->line.slope;
    double doubt = self->slopes.framed ? sqrt(self->n * self->slopes.noise * fall)
                                       : doubt_along(self, self->line.direction);
    return !self->slopes.central && !self->slopes.from_model && fall < 0.5 * doubt;
}

void hms_newton_step(hms_local_search *self) {
    if (!build_model(self)) {
        /* A gradient that vanishes exactly after a step has been rounded away. */
        hms_course_halt(self, self->slopes.taken == 1);
        return;
    }
    hms_local_search_limit_step(self);
    hms_subproblem_solve(self->subproblem, self->radius);
    double stride = aim(self);
    if (!(-self->line.slope > hms_noise_least_gain(self)) ||
        fmax(stride, 0.01 * self->stride) < KINK_TOLERANCE)
        hms_course_halt(self, self->subproblem->damping == 0);
    else if (needs_central_differences(self))
        hms_course_halt(self, stride < SMOOTH_TOLERANCE);
    else
        hms_line_begin(self);
}
