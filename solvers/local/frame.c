/* Directions that suit a scalar objective: the eigenvectors of its learnt Hessian.
 *
 * Along the axes, the step of a difference is limited by the stiffest direction, and noise drowns
 * the slope of a narrow valley's floor. Along the eigenvectors each step has the length that suits
 * it, and central differences correct the Hessian too. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"
#include "support/memory.h"

enum { MOST_FOR_EIGENVECTORS = 300 };

static const double LONGEST = 0.1; /* Of the sizes. */

static double *direction(const hms_local_search *self, size_t k) {
    return self->probes.basis + k * self->n;
}

size_t hms_frame_add(hms_local_search *self, const bool *included, size_t first,
                     double *curvatures) {
    size_t n = self->n, count = 0;
    size_t *axes = hms_alloc(n, sizeof *axes);
    double *vectors = self->tall, *sizes = hms_doubles(n), *values = curvatures + first;
    for (size_t j = 0; j < n; j++)
        if (included[j]) {
            sizes[count] = hms_local_search_size(self, j);
            axes[count++] = j;
        }
    bool rotated = self->has_hessian && count <= MOST_FOR_EIGENVECTORS;
    for (size_t a = 0; a < count; a++) {
        const double *column = self->hessian + axes[a] * n;
        for (size_t b = 0; b < count; b++)
            vectors[a * count + b] = rotated ? column[axes[b]] * sizes[a] * sizes[b] : a == b;
        values[a] = self->has_hessian ? column[axes[a]] * sizes[a] * sizes[a] : 0;
    }
    if (rotated)
        hms_symmetric_eigen(vectors, count, values);
    for (size_t k = 0; k < count; k++) {
        double *step = memset(direction(self, first + k), 0, n * sizeof(double));
        for (size_t a = 0; a < count; a++)
            step[axes[a]] = vectors[k * count + a] * sizes[a];
    }
    free(sizes);
    free(axes);
    return first + count;
}

double hms_frame_length(const hms_local_search *self, const double *step) {
    double squares = 0;
    for (size_t j = 0; j < self->n; j++) {
        double share = step[j] / hms_local_search_size(self, j);
        squares += share * share;
    }
    return sqrt(squares);
}

double hms_frame_expected_rise(const hms_local_search *self, const double *step) {
    return hms_quadratic_form(self->hessian, step, self->n) / 2;
}

/* An exact objective needs it only at the end, when the bias along the axes begins to tell. */
static bool is_suitable(const hms_local_search *self) {
    if (self->least_squares || !self->has_hessian || self->n < 2 || self->n > MOST_FOR_EIGENVECTORS)
        return false;
    for (size_t j = 0; j < self->n; j++) {
        const hms_axis *axis = &self->space->axes[j];
        if (axis->step > 0 || axis->least_step > 0 || axis->field_width > 0 || self->fence[j] != 0)
            return false;
    }
    return !hms_noise_is_rounding(self) || self->slopes.central || self->stride < 1e-3;
}

static bool fits(const hms_local_search *self, const double *step, double t) {
    for (size_t j = 0; j < self->n; j++) {
        double x = self->here.x[j] + t * step[j];
        if (x < self->space->lower[j] || x > self->space->upper[j])
            return false;
    }
    return true;
}

/* Gives direction k its length, and turns it away from a near bound. */
static bool fit_direction(hms_local_search *self, size_t k, double curvature) {
    double rise = (self->slopes.central ? 20 : 2) * self->slopes.noise;
    double least = hms_clamp(1e-4 * self->stride, 1e-12, 1e-8);
    double length = curvature > 0 ? hms_clamp(sqrt(2 * rise / curvature), least, LONGEST) : LONGEST;
    double *step = direction(self, k);
    for (int attempt = 0; attempt < 6; attempt++) {
        if (fits(self, step, length) &&
            (!self->slopes.central || fits(self, step, -length) || fits(self, step, 2 * length))) {
            for (size_t j = 0; j < self->n; j++)
                step[j] *= length;
            return true;
        }
        length *= attempt % 2 ? -0.3 : -1;
    }
    return false;
}

/* Parameters close to a bound keep their axes, along which they can be differenced inwards. */
static bool choose_directions(hms_local_search *self) {
    size_t n = self->n, count = 0;
    bool *inside = hms_alloc(n, sizeof *inside);
    double *curvatures = self->work;
    for (size_t j = 0; j < n; j++) {
        double x = self->here.x[j], size = hms_local_search_size(self, j);
        inside[j] = fmin(x - self->space->lower[j], self->space->upper[j] - x) > 0.01 * size;
        if (inside[j])
            continue;
        curvatures[count] = self->hessian[j * n + j] * size * size;
        ((double *)memset(direction(self, count++), 0, n * sizeof(double)))[j] = size;
    }
    hms_frame_add(self, inside, count, curvatures);
    free(inside);
    for (size_t k = 0; k < n; k++)
        if (!fit_direction(self, k, curvatures[k]))
            return false;
    return true;
}

static double second_offset(const hms_local_search *self, size_t k) {
    return fits(self, direction(self, k), -1) ? -1 : 2;
}

bool hms_frame_begin(hms_local_search *self) {
    if (!is_suitable(self) || !choose_directions(self))
        return false;
    hms_local_search_pose(self, HMS_PHASE_FRAME);
    for (size_t k = 0; k < self->n; k++) {
        hms_local_search_add_point(self, direction(self, k), 1);
        if (self->slopes.central)
            hms_local_search_add_point(self, direction(self, k), second_offset(self, k));
    }
    return true;
}

/* Multiplies the curvature along a step, whose rise is `expected`, by a factor. */
static void stretch(hms_local_search *self, const double *step, double expected, double factor) {
    size_t n = self->n;
    double *image = self->work;
    for (size_t j = 0; j < n; j++)
        image[j] = hms_dot(self->hessian + j * n, step, n);
    for (size_t j = 0; j < n; j++)
        hms_add_scaled(self->hessian + j * n, (factor - 1) / (2 * expected) * image[j], image, n);
    self->secants.count = 0;
}

/* The objective's slope per length of direction k. */
static double slope_along(hms_local_search *self, size_t k,
                          const hms_local_search_answer *answers) {
    double expected = hms_frame_expected_rise(self, direction(self, k));
    if (!self->slopes.central)
        return answers[k].objective - self->here.f - expected;
    double first = answers[2 * k].objective - self->here.f, offset = second_offset(self, k);
    double rise = (first - (answers[2 * k + 1].objective - self->here.f) / offset) / (1 - offset);
    double doubt = 1.5 * self->slopes.noise;
    if (expected > 0 && fabs(rise - expected) > doubt)
        stretch(self, direction(self, k), expected,
                hms_clamp(fmax(rise, doubt) / expected, 0.1, 100));
    return first - rise;
}

void hms_frame_tell(hms_local_search *self, const hms_local_search_answer *answers) {
    size_t n = self->n;
    for (size_t k = 0; k < hms_local_search_count(self); k++)
        if (!isfinite(answers[k].objective)) {
            hms_slopes_difference_axes(self);
            return;
        }
    double *gradient = memset(self->slopes.matrix, 0, n * sizeof(double));
    for (size_t k = 0; k < n; k++) {
        const double *step = direction(self, k);
        double length = hms_frame_length(self, step), slope = slope_along(self, k, answers);
        for (size_t j = 0; j < n; j++) {
            double size = hms_local_search_size(self, j);
            gradient[j] += slope / length / length * step[j] / size / size;
        }
    }
    for (size_t j = 0; j < n; j++) {
        self->slopes.strength[j] = fabs(gradient[j]);
        self->slopes.error[j] = sqrt(self->slopes.noise * self->hessian[j * n + j]) / 4;
    }
    self->slopes.framed = true;
    hms_slopes_finish(self);
}
