/* The step of a finite difference, which balances the model's noise against its curvature. */
#include <float.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

static const double LONGEST = 0.1; /* Of the parameter's size. */

/* The second derivative's norm: as measured or learnt, else what the first suggests. */
static double bend(const hms_local_search *self, size_t axis) {
    if (!self->least_squares && self->has_hessian)
        return self->hessian[axis * self->n + axis];
    return fmax(self->slopes.bend[axis],
                self->slopes.strength[axis] / hms_local_search_size(self, axis));
}

static double third_derivative(const hms_local_search *self, size_t axis) {
    double second = bend(self, axis), size = hms_local_search_size(self, axis);
    if (self->least_squares && self->slopes.strength[axis] > 0)
        return second * fmin(second / self->slopes.strength[axis], 100 / size);
    return 3 * second / size;
}

static double balanced(const hms_local_search *self, size_t axis) {
    double size = hms_local_search_size(self, axis), noise = self->slopes.noise;
    bool central = self->slopes.central;
    double derivative = central ? third_derivative(self, axis) : bend(self, axis);
    if (!(derivative > 0) || noise == 0) {
        double magnitude = hms_noise_magnitude(self);
        double relative = fmax(magnitude > 0 ? noise / magnitude : 0, self->noise.relative);
        return size * (central ? cbrt(relative) : 2 * sqrt(relative));
    }
    double step = central ? cbrt(3 * noise / derivative) : 2 * sqrt(noise / derivative);
    /* An objective near 0 is often a difference of large terms, and noisier than it looks. */
    double least = self->least_squares ? 1e-10 : hms_clamp(1e-4 * self->stride, 1e-13, 1e-8);
    return fmax(step, least * size);
}

/* A change of the parameter's value, in search coordinates. */
static double as_coordinate(const hms_axis *rules, double value, double change) {
    return rules->log ? log10(1 + change / value) : change;
}

double hms_increment(const hms_local_search *self, size_t axis) {
    const hms_axis *rules = &self->space->axes[axis];
    double x = self->here.x[axis], step = 0, least = 8 * DBL_EPSILON * fabs(x);
    if (rules->step > 0 || rules->least_step > 0) {
        double value = fabs(hms_space_value(self->space, axis, x));
        step = as_coordinate(rules, value, rules->step * value);
        least = fmax(least, as_coordinate(rules, value, rules->least_step));
    }
    /* A relative step vanishes as its parameter passes through 0. */
    double own = fmin(balanced(self, axis), LONGEST * hms_local_search_size(self, axis));
    bool vanished = !rules->log && fabs(x) < 1e-3 * hms_local_search_size(self, axis);
    if (step == 0 || (vanished && rules->least_step == 0))
        step = fmax(step, own);
    return fmax(step, least);
}

double hms_increment_error(const hms_local_search *self, size_t axis, double step, bool central) {
    double noise = self->slopes.noise;
    if (central)
        return 0.7 * noise / step + third_derivative(self, axis) * step * step / 6;
    return 1.4 * noise / step + bend(self, axis) * step / 2;
}
