#include "solvers/local/quasi_newton/eigenbasis.h"

#include <string.h>

#include "solvers/constraints.h"
#include "solvers/local/common/boundary.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { MOST_FOR_EIGENVECTORS = 300 };

static const double LONGEST = 0.1; /* Of the sizes. */

static double *direction(const hms_eigen_gradient *self, size_t k) {
    return self->directions + k * self->parts.iterate->n;
}

size_t hms_eigenbasis(const hms_iterate *it, const bool *included, double *directions,
                      double *curvatures) {
    size_t n = it->n, count = 0;
    size_t *axes = hms_alloc(n, sizeof *axes);
    double *vectors = hms_doubles(n * n), *sizes = hms_doubles(n);
    for (size_t j = 0; j < n; j++)
        if (included[j]) {
            sizes[count] = hms_iterate_size(it, j);
            axes[count++] = j;
        }
    bool rotated = it->hessian && count <= MOST_FOR_EIGENVECTORS;
    for (size_t a = 0; a < count; a++) {
        size_t column = axes[a] * n;
        for (size_t b = 0; b < count; b++)
            vectors[a * count + b] =
                rotated ? it->hessian[column + axes[b]] * sizes[a] * sizes[b] : a == b;
        curvatures[a] = it->hessian ? it->hessian[column + axes[a]] * sizes[a] * sizes[a] : 0;
    }
    if (rotated)
        hms_symmetric_eigen(vectors, count, curvatures);
    for (size_t k = 0; k < count; k++) {
        double *step = memset(directions + k * n, 0, n * sizeof(double));
        for (size_t a = 0; a < count; a++)
            step[axes[a]] = vectors[k * count + a] * sizes[a];
    }
    free(vectors);
    free(sizes);
    free(axes);
    return count;
}

/* An exact objective needs it only at the end, when the bias along the axes begins to tell. */
static bool is_suitable(const hms_eigen_gradient *self) {
    const hms_iterate *it = self->parts.iterate;
    if (!it->hessian || hms_boundary_is_touched(it) || self->parts.region->has_edge || it->n < 2 ||
        it->n > MOST_FOR_EIGENVECTORS)
        return false;
    for (size_t j = 0; j < it->n; j++) {
        const hms_axis *axis = &it->space->axes[j];
        if (axis->lower == axis->upper || axis->step > 0 || axis->least_step > 0 ||
            hms_iterate_is_discrete(it, j) || self->parts.region->blocked[j] != 0)
            return false;
    }
    return !hms_noise_is_rounding(self->parts.noise) || self->parts.derivatives->central ||
           it->last_step < 1e-3;
}

static bool fits(const hms_eigen_gradient *self, const double *step, double t) {
    const hms_iterate *it = self->parts.iterate;
    double *point = hms_copy(it->here.x, it->n, sizeof *point);
    hms_add_scaled(point, t, step, it->n);
    bool inside = true;
    for (size_t j = 0; j < it->n; j++)
        inside = inside && point[j] >= it->space->lower[j] && point[j] <= it->space->upper[j];
    inside = inside && hms_space_allows(it->space, point);
    free(point);
    return inside;
}

/* Gives direction k its length, and turns it away from a near bound. */
static bool fit_direction(hms_eigen_gradient *self, size_t k, double curvature) {
    double rise =
        (self->parts.derivatives->central ? 20 : 2) * self->parts.derivatives->assumed_noise;
    double least = hms_clamp(1e-4 * self->parts.iterate->last_step, 1e-12, 1e-8);
    double length = curvature > 0 ? hms_clamp(sqrt(2 * rise / curvature), least, LONGEST) : LONGEST;
    double *step = direction(self, k);
    for (int attempt = 0; attempt < 6; attempt++) {
        if (fits(self, step, length) &&
            (!self->parts.derivatives->central || fits(self, step, -length) ||
             fits(self, step, 2 * length))) {
            for (size_t j = 0; j < self->parts.iterate->n; j++)
                step[j] *= length;
            return true;
        }
        length *= attempt % 2 ? -0.3 : -1;
    }
    return false;
}

/* Parameters close to a bound keep their axes, along which they can be differenced inwards. */
static bool choose_directions(hms_eigen_gradient *self) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n, count = 0;
    bool *inside = hms_alloc(n, sizeof *inside);
    double *curvatures = hms_doubles(n);
    for (size_t j = 0; j < n; j++) {
        double x = it->here.x[j], size = hms_iterate_size(it, j);
        inside[j] = fmin(x - it->space->lower[j], it->space->upper[j] - x) > 0.01 * size;
        if (inside[j])
            continue;
        curvatures[count] = it->hessian[j * n + j] * size * size;
        ((double *)memset(direction(self, count++), 0, n * sizeof(double)))[j] = size;
    }
    hms_eigenbasis(it, inside, direction(self, count), curvatures + count);
    free(inside);
    bool fitted = true;
    for (size_t k = 0; k < n && fitted; k++)
        fitted = fit_direction(self, k, curvatures[k]);
    free(curvatures);
    return fitted;
}

static double second_offset(const hms_eigen_gradient *self, size_t k) {
    return fits(self, direction(self, k), -1) ? -1 : 2;
}

bool hms_eigen_gradient_begin(hms_eigen_gradient *self) {
    hms_iterate *it = self->parts.iterate;
    if (self->parts.derivatives->from_model || !is_suitable(self))
        return false;
    hms_derivatives_prepare(self->parts.derivatives);
    if (!choose_directions(self))
        return false;
    hms_iterate_pose(it, HMS_ASKER_METHOD);
    for (size_t k = 0; k < it->n; k++) {
        hms_iterate_add_point(it, direction(self, k), 1);
        if (self->parts.derivatives->central)
            hms_iterate_add_point(it, direction(self, k), second_offset(self, k));
    }
    return true;
}

/* The objective's slope per length of direction k. */
static double slope_along(hms_eigen_gradient *self, size_t k,
                          const hms_local_search_answer *answers) {
    const hms_iterate *it = self->parts.iterate;
    double expected = hms_bfgs_rise(self->bfgs, direction(self, k));
    if (!self->parts.derivatives->central)
        return answers[k].objective - it->here.f - expected;
    double first = answers[2 * k].objective - it->here.f, offset = second_offset(self, k);
    double rise = (first - (answers[2 * k + 1].objective - it->here.f) / offset) / (1 - offset);
    double doubt = 1.5 * self->parts.derivatives->assumed_noise;
    if (expected > 0 && fabs(rise - expected) > doubt)
        hms_bfgs_stretch(self->bfgs, direction(self, k), expected,
                         hms_clamp(fmax(rise, doubt) / expected, 0.1, 100));
    return first - rise;
}

hms_next hms_eigen_gradient_tell(hms_eigen_gradient *self, const hms_local_search_answer *answers) {
    hms_iterate *it = self->parts.iterate;
    size_t n = it->n;
    for (size_t k = 0; k < hms_iterate_count(it); k++)
        if (!isfinite(answers[k].objective))
            return hms_derivatives_begin(self->parts.derivatives);
    double *gradient = memset(self->parts.derivatives->matrix, 0, n * sizeof(double));
    for (size_t k = 0; k < n; k++) {
        const double *step = direction(self, k);
        double length = hms_iterate_length(it, step), slope = slope_along(self, k, answers);
        for (size_t j = 0; j < n; j++) {
            double size = hms_iterate_size(it, j);
            gradient[j] += slope / length / length * step[j] / size / size;
        }
    }
    for (size_t j = 0; j < n; j++) {
        it->sensitivity[j] = fabs(gradient[j]);
        self->parts.derivatives->error[j] =
            sqrt(self->parts.derivatives->assumed_noise * it->hessian[j * n + j]) / 4;
    }
    self->parts.derivatives->rotated = true;
    return hms_derivatives_finish(self->parts.derivatives);
}
