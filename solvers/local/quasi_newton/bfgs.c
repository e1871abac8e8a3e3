#include "solvers/local/quasi_newton/bfgs.h"

#include <stdlib.h>
#include <string.h>

#include "solvers/local/common/dense.h"

static const double ILL_CONDITIONED = 0.01, LAST_RESCALING = 1e-3;

static size_t capacity(size_t n) {
    return n < 50 ? n : 50;
}

/* Pair k is a step and then a change, scaled so that their product is 1. */
static double *pair(const hms_bfgs *self, size_t k) {
    return self->pairs + 2 * k * self->iterate->n;
}

void hms_bfgs_reset(hms_bfgs *self, double curvature) {
    hms_iterate *it = self->iterate;
    size_t n = it->n;
    memset(self->hessian, 0, n * n * sizeof(double));
    for (size_t j = 0; j < n; j++)
        self->hessian[j * n + j] = curvature / it->scale[j] / it->scale[j];
    self->count = 0;
    self->rescaled = 1;
    it->hessian = NULL;
}

/* Drops the pairs that contradict a new one: a Hessian is symmetric. */
static void forget(hms_bfgs *self, const double *step, const double *change, double along) {
    size_t n = self->iterate->n, kept = 0, count = self->count;
    for (size_t k = count == capacity(n); k < count; k++) {
        double asymmetry = hms_dot(pair(self, k), change, n) - hms_dot(pair(self, k) + n, step, n);
        if (fabs(asymmetry) < 0.15 * sqrt(along))
            memmove(pair(self, kept++), pair(self, k), 2 * n * sizeof(double));
    }
    self->count = kept;
}

/* Takes out of a pair what the kept ones explain, and returns its new product. Keeps fewer of them
 * if next to nothing would be left. */
static double conjugate(hms_bfgs *self, double *step, double *change, double along) {
    size_t n = self->iterate->n, count = self->count, first = count;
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
    self->count -= first;
    return left;
}

static void add_outer(hms_bfgs *self, double factor, const double *vector) {
    const hms_iterate *it = self->iterate;
    for (size_t j = 0; j < it->n; j++)
        hms_add_scaled(self->hessian + j * it->n, factor * vector[j], vector, it->n);
}

static void rescale_unknown_part(hms_bfgs *self, double factor) {
    size_t n = self->iterate->n;
    if (factor == 1)
        return;
    for (size_t i = 0; i < n * n; i++)
        self->hessian[i] *= factor;
    for (size_t k = 0; k < self->count; k++)
        add_outer(self, 1 - factor, pair(self, k) + n);
}

static void remember(hms_bfgs *self, const double *step, const double *change, double along) {
    double *kept = pair(self, self->count++), inverse = 1 / sqrt(along);
    for (size_t j = 0; j < self->iterate->n; j++) {
        kept[j] = step[j] * inverse;
        kept[self->iterate->n + j] = change[j] * inverse;
    }
}

static double times_hessian(const hms_bfgs *self, const double *step, double *image) {
    const hms_iterate *it = self->iterate;
    for (size_t j = 0; j < it->n; j++)
        image[j] = hms_dot(self->hessian + j * it->n, step, it->n);
    return hms_dot(step, image, it->n);
}

/* The first Hessian has the first step's curvature all round. Returns false if that is none. */
static bool begin_hessian(hms_bfgs *self, const double *step, double along) {
    hms_iterate *it = self->iterate;
    double squares = 0;
    for (size_t j = 0; j < it->n; j++)
        squares += (step[j] / it->scale[j]) * (step[j] / it->scale[j]);
    if (!(along > 0))
        return false;
    hms_bfgs_reset(self, 1.5 * along / squares);
    it->hessian = self->hessian;
    return true;
}

/* Powell's damping keeps the Hessian positive definite. Returns the pair's new product. */
static double damp(hms_bfgs *self, const double *step, double *change, double along) {
    double *image = self->image, expected = times_hessian(self, step, image);
    double share = 0.8 * expected / (expected - along);
    for (size_t j = 0; j < self->iterate->n; j++)
        change[j] = share * change[j] + (1 - share) * image[j];
    self->count = 0;
    return 0.2 * expected;
}

/* Makes the pair tell the curvature at the step's end. Returns its new product. */
static double bring_up_to_date(const hms_bfgs *self, double *change, double along, double drift) {
    double factor = hms_clamp(1 + drift, 0.5, 1.6);
    for (size_t j = 0; j < self->iterate->n; j++)
        change[j] *= factor;
    return along * factor;
}

/* BFGS is quick to raise a curvature that is too low, and slow to lower one. The less like a
 * quadratic the objective is, the less one step says of the other directions. Once the curvatures
 * have proved to differ widely, the unknown ones are taken to be very low, and left to rise;
 * but under noise the long steps that follow teach too little. */
static double next_rescaling(hms_bfgs *self, double surprise, double drift, bool is_exact) {
    if (self->rescaled < ILL_CONDITIONED)
        return 1;
    double factor = hms_clamp(pow(surprise, 1.2), fmax(0.01, 0.1 * fmin(1, fabs(drift))), 1.2);
    self->rescaled *= is_exact ? factor : 1;
    return self->rescaled < ILL_CONDITIONED ? LAST_RESCALING * factor : factor;
}

void hms_bfgs_update(hms_bfgs *self, double *step, double *change, double drift, bool is_exact) {
    double along = hms_dot(step, change, self->iterate->n);
    if (!self->iterate->hessian && !begin_hessian(self, step, along))
        return;
    along =
        along <= 0 ? damp(self, step, change, along) : bring_up_to_date(self, change, along, drift);
    forget(self, step, change, along);
    along = conjugate(self, step, change, along);
    double *image = self->image, expected = times_hessian(self, step, image);
    if (!(expected > 0 && along > 0))
        return;
    add_outer(self, -1 / expected, image);
    rescale_unknown_part(self, next_rescaling(self, along / expected, drift, is_exact));
    add_outer(self, 1 / along, change);
    remember(self, step, change, along);
}

void hms_bfgs_stretch(hms_bfgs *self, const double *step, double expected, double factor) {
    size_t n = self->iterate->n;
    double *image = self->image;
    for (size_t j = 0; j < n; j++)
        image[j] = hms_dot(self->hessian + j * n, step, n);
    for (size_t j = 0; j < n; j++)
        hms_add_scaled(self->hessian + j * n, (factor - 1) / (2 * expected) * image[j], image, n);
    self->count = 0;
}

double hms_bfgs_rise(const hms_bfgs *self, const double *step) {
    return hms_quadratic_form(self->hessian, step, self->iterate->n) / 2;
}

void hms_bfgs_assume(hms_bfgs *self, const double *hessian) {
    size_t n = self->iterate->n;
    self->iterate->hessian = memcpy(self->hessian, hessian, n * n * sizeof *hessian);
}

hms_bfgs hms_bfgs_of(hms_iterate *iterate) {
    size_t n = iterate->n;
    return (hms_bfgs){.iterate = iterate,
                      .rescaled = 1,
                      .hessian = hms_doubles(n * n),
                      .pairs = hms_doubles(2 * n * capacity(n)),
                      .image = hms_doubles(n)};
}

void hms_bfgs_free(hms_bfgs *self) {
    free(self->hessian);
    free(self->pairs);
    free(self->image);
}

void hms_bfgs_archive(hms_bfgs *self, hms_archive *archive) {
    size_t n = self->iterate->n;
    bool known = self->iterate->hessian != NULL;
    HMS_ARCHIVE(archive, "known", known);
    self->iterate->hessian = known ? self->hessian : NULL;
    HMS_FIELD(count), HMS_FIELD(rescaled);
    HMS_FIELDS(hessian, n * n), HMS_FIELDS(pairs, 2 * n * capacity(n));
}
