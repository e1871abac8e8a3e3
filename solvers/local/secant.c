/* Learns a scalar objective's Hessian from the gradient's change over each step.
 *
 * Plain BFGS spoils what earlier steps taught it unless every line search is exact. So earlier
 * pairs of step and change are kept while one quadratic could have made them all, and each new pair
 * is made conjugate to them first. The update then keeps them true, and a quadratic is known after
 * n steps. The part of the Hessian that no kept pair vouches for is rescaled freely. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

/* Pair k is a step and then a change, scaled so that their product is 1. */
static double *pair(const hms_local_search *self, size_t k) {
    return self->secants.pairs + 2 * k * self->n;
}

void hms_secant_reset(hms_local_search *self, double curvature) {
    size_t n = self->n;
    memset(self->hessian, 0, n * n * sizeof(double));
    for (size_t j = 0; j < n; j++)
        self->hessian[j * n + j] = curvature / self->scale[j] / self->scale[j];
    self->secants.count = 0;
}

/* Drops the pairs that contradict a new one: a Hessian is symmetric. */
static void forget(hms_local_search *self, const double *step, const double *change, double along) {
    size_t n = self->n, kept = 0, count = self->secants.count;
    for (size_t k = count == hms_secant_capacity(n); k < count; k++) {
        double asymmetry = hms_dot(pair(self, k), change, n) - hms_dot(pair(self, k) + n, step, n);
        if (fabs(asymmetry) < 0.05 * sqrt(along))
            memmove(pair(self, kept++), pair(self, k), 2 * n * sizeof(double));
    }
    self->secants.count = kept;
}

/* Takes out of a pair what the kept ones explain, and returns its new product. Keeps fewer of them
 * if next to nothing would be left. */
static double conjugate(hms_local_search *self, double *step, double *change, double along) {
    size_t n = self->n, count = self->secants.count, first = count;
    double left = along;
    for (; first > 0; first--) {
        const double *old = pair(self, first - 1);
        double a = hms_dot(old + n, step, n), b = hms_dot(old, change, n);
        if (left - a * b < fmax(1e-4 * along, 10 * fabs((a - b) * a)))
            break;
        hms_add_scaled(step, -a, old, n);
        hms_add_scaled(change, -b, old + n, n);
        left -= a * b;
    }
    memmove(pair(self, 0), pair(self, first), (count - first) * 2 * n * sizeof(double));
    self->secants.count -= first;
    return left;
}

static void add_outer(hms_local_search *self, double factor, const double *vector) {
    for (size_t j = 0; j < self->n; j++)
        hms_add_scaled(self->hessian + j * self->n, factor * vector[j], vector, self->n);
}

static void rescale_unknown_part(hms_local_search *self, double factor) {
    size_t n = self->n;
    if (factor == 1)
        return;
    for (size_t i = 0; i < n * n; i++)
        self->hessian[i] *= factor;
    for (size_t k = 0; k < self->secants.count; k++)
        add_outer(self, 1 - factor, pair(self, k) + n);
}

static void remember(hms_local_search *self, const double *step, const double *change,
                     double along) {
    double *kept = pair(self, self->secants.count++), inverse = 1 / sqrt(along);
    for (size_t j = 0; j < self->n; j++) {
        kept[j] = step[j] * inverse;
        kept[self->n + j] = change[j] * inverse;
    }
}

static double times_hessian(const hms_local_search *self, const double *step, double *image) {
    for (size_t j = 0; j < self->n; j++)
        image[j] = hms_dot(self->hessian + j * self->n, step, self->n);
    return hms_dot(step, image, self->n);
}

/* The first Hessian has the first step's curvature all round. Returns false if that is none. */
static bool begin_hessian(hms_local_search *self, const double *step, double along) {
    double squares = 0;
    for (size_t j = 0; j < self->n; j++)
        squares += (step[j] / self->scale[j]) * (step[j] / self->scale[j]);
    self->has_hessian = along > 0;
    if (self->has_hessian)
        hms_secant_reset(self, 1.5 * along / squares);
    return self->has_hessian;
}

/* Powell's damping keeps the Hessian positive definite. Returns the pair's new product. */
static double damp(hms_local_search *self, const double *step, double *change, double along) {
    double *image = self->work + 2 * self->n, expected = times_hessian(self, step, image);
    double share = 0.8 * expected / (expected - along);
    for (size_t j = 0; j < self->n; j++)
        change[j] = share * change[j] + (1 - share) * image[j];
    self->secants.count = 0;
    return 0.2 * expected;
}

/* Makes the pair tell the curvature at the step's end. Returns its new product. */
static double bring_up_to_date(const hms_local_search *self, double *change, double along,
                               double drift) {
    double factor = hms_clamp(1 + drift, 0.5, 1.6);
    for (size_t j = 0; j < self->n; j++)
        change[j] *= factor;
    return along * factor;
}

void hms_secant_update(hms_local_search *self, double *step, double *change, double drift) {
    double along = hms_dot(step, change, self->n);
    if (!self->has_hessian && !begin_hessian(self, step, along))
        return;
    along =
        along <= 0 ? damp(self, step, change, along) : bring_up_to_date(self, change, along, drift);
    forget(self, step, change, along);
    along = conjugate(self, step, change, along);
    double *image = self->work + 2 * self->n, expected = times_hessian(self, step, image);
    if (!(expected > 0 && along > 0))
        return;
    /* BFGS is quick to raise a curvature that is too low, and slow to lower one. The less like a
     * quadratic the objective is, the less one step says of the other directions. */
    double least = fmax(0.01, 0.1 * fmin(1, fabs(drift)));
    add_outer(self, -1 / expected, image);
    rescale_unknown_part(self, hms_clamp(pow(along / expected, 1.2), least, 1.2));
    add_outer(self, 1 / along, change);
    remember(self, step, change, along);
}
