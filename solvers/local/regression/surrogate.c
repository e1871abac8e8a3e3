#include "solvers/local/regression/surrogate.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* These follow the n lengths. */
enum { CURVATURE, ABSOLUTE, RELATIVE, SIZES };
enum { MOST_NUMBERS = 1 << 22 }; /* In the points' residuals, unless the fewest points have more. */

/* As logarithms: how far the noise may be found above, or below, what was measured. */
static const double ABOVE = 1.5, BELOW = 3;
static const double JITTER = 1e-10;

static double size_of(const hms_surrogate *self, size_t which) {
    return exp(2 * self->logs[self->iterate->n + which]);
}

static size_t order(const hms_surrogate *self) {
    return self->count + 1 + self->iterate->n;
}

static const double *offset_of(const hms_surrogate *self, size_t index) {
    return self->offsets + index * self->iterate->n;
}

/* Of the product of two offsets, and before the curvature's size. */
static double kernel(double product) {
    return product * product * (1 + product);
}

static double kernel_slope(double product) {
    return product * (2 + 3 * product);
}

static double higher_terms(double square) {
    return square * square * square * square;
}

double hms_surrogate_noise(const hms_surrogate *self, double squares) {
    return size_of(self, ABSOLUTE) + size_of(self, RELATIVE) * squares;
}

double hms_surrogate_noise_of_squares(const hms_surrogate *self) {
    size_t m = self->iterate->m;
    double absolute = size_of(self, ABSOLUTE) / m, relative = size_of(self, RELATIVE), sum = 0;
    for (size_t i = 0; i < m; i++) {
        double square = self->residuals[i] * self->residuals[i],
               noise = absolute + relative * square;
        sum += noise * (4 * square + 2 * noise);
    }
    return sqrt(sum);
}

static void place_points(hms_surrogate *self) {
    hms_iterate *it = self->iterate;
    hms_iterate_rescale(it);
    for (size_t j = 0; j < it->n; j++)
        it->scale[j] *= exp(self->logs[j]);
    for (size_t k = 0; k < self->count; k++) {
        const hms_evaluated_point *point = &self->points[k];
        for (size_t j = 0; j < it->n; j++)
            self->offsets[k * it->n + j] = (point->x[j] - it->here.x[j]) / it->scale[j];
        self->noises[k] = hms_surrogate_noise(self, hms_dot(point->y, point->y, it->m));
    }
}

/* Inverts a positive definite matrix[count][count] with this distance between its columns. */
static bool invert(double *matrix, size_t count, size_t stride) {
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', count, matrix, stride) != 0 ||
        LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', count, matrix, stride) != 0)
        return false;
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < a; b++)
            matrix[a * stride + b] = matrix[b * stride + a];
    return true;
}

static void fill_covariances(hms_surrogate *self) {
    size_t n = self->iterate->n, stride = order(self);
    double curvature = size_of(self, CURVATURE);
    for (size_t a = 0; a < self->count; a++) {
        const double *offset = offset_of(self, a);
        double *column = self->inverse + a * stride;
        for (size_t b = a; b < self->count; b++)
            column[b] = curvature * kernel(hms_dot(offset, offset_of(self, b), n));
        column[a] += JITTER * column[a] + self->noises[a] +
                     curvature * higher_terms(hms_dot(offset, offset, n));
    }
}

/* With K the covariances and X the linear terms, the inverse of [K X; X' 0] is [P B; B' -C], where
 * C = (X' K^-1 X)^-1, B = K^-1 X C and P = K^-1 - B X' K^-1. */
static bool invert_bordered(hms_surrogate *self) {
    size_t count = self->count, terms = self->iterate->n + 1, stride = order(self);
    double *p = self->inverse, *b = p + count * stride, *c = b + count;
    double *x = self->work, *weighted = x + count * terms;
    if (!invert(p, count, stride))
        return false;
    for (size_t t = 0; t < terms; t++)
        for (size_t k = 0; k < count; k++)
            x[t * count + k] = t == 0 ? 1 : offset_of(self, k)[t - 1];
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, count, terms, count, 1, p, stride, x,
                count, 0, weighted, count);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, terms, terms, count, 1, x, count, weighted,
                count, 0, c, stride);
    for (size_t t = 0; t < terms; t++) /* A parameter that never moved has no slope. */
        c[t * stride + t] = c[t * stride + t] == 0 ? c[0] : c[t * stride + t] * (1 + 1e-13);
    if (!invert(c, terms, stride))
        return false;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, count, terms, terms, 1, weighted, count,
                c, stride, 0, b, stride);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, count, count, terms, -1, b, stride,
                weighted, count, 1, p, stride);
    for (size_t t = 0; t < terms; t++) {
        for (size_t k = 0; k < count; k++)
            p[k * stride + count + t] = b[t * stride + k];
        cblas_dscal(terms, -1, c + t * stride, 1);
    }
    return true;
}

static void find_weights(hms_surrogate *self) {
    const hms_iterate *it = self->iterate;
    size_t m = it->m, count = self->count;
    double *changes = hms_doubles(count * m);
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < m; i++)
            changes[k * m + i] = self->points[k].y[i] - it->here.y[i];
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, order(self), count, 1, changes, m,
                self->inverse, order(self), 0, self->weights, m);
    free(changes);
    self->residuals = self->weights + count * m;
    self->jacobian = self->residuals + m;
    hms_add_scaled(self->residuals, 1, it->here.y, m);
    for (size_t j = 0; j < it->n; j++)
        cblas_dscal(m, 1 / it->scale[j], self->jacobian + j * m, 1);
}

/* Half the derivatives by the logarithms, of the deviance log det + y'Py. */
static void find_slopes(const hms_surrogate *self, double *slopes) {
    size_t n = self->iterate->n, m = self->iterate->m, count = self->count;
    double *fitted = self->work, *sizes = slopes + n, curvature = size_of(self, CURVATURE);
    double absolute = size_of(self, ABSOLUTE);
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, count, m, 1, self->weights, m, 0, fitted,
                count);
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b <= a; b++) {
            const double *u = offset_of(self, a), *v = offset_of(self, b);
            double excess = self->inverse[a * order(self) + b] - fitted[a * count + b];
            double product = hms_dot(u, v, n), value = 2 * kernel(product),
                   slope = 2 * kernel_slope(product);
            if (a == b) {
                value = value / 2 + higher_terms(product);
                slope = slope / 2 + 4 * product * product * product;
                sizes[ABSOLUTE] += excess * absolute;
                sizes[RELATIVE] += excess * (self->noises[a] - absolute);
            }
            sizes[CURVATURE] += excess * curvature * value;
            for (size_t j = 0; j < n; j++)
                slopes[j] -= excess * curvature * slope * u[j] * v[j];
        }
}

/* By the slopes' signs alone, with strides that grow while a sign lasts (Rprop). */
static void choose_strides(hms_surrogate *self) {
    size_t n = self->iterate->n;
    double *slopes = hms_doubles(n + SIZES);
    find_slopes(self, slopes);
    for (size_t j = 0; j < n + SIZES; j++) {
        double slope = slopes[j] + (self->logs[j] - self->priors[j]) * (j < n ? 0.3 : 0.01);
        double stride = fabs(self->strides[j]) * (slope * self->strides[j] < 0 ? 1.3 : 0.5);
        self->strides[j] = copysign(hms_clamp(stride, 0.02, j < n ? 0.15 : 0.7), -slope);
    }
    free(slopes);
}

bool hms_surrogate_fit(hms_surrogate *self) {
    const hms_iterate *it = self->iterate;
    hms_add_scaled(self->logs, 1, self->strides, it->n + SIZES);
    /* The noise was measured, and must not come to stand for curvature, nor the reverse. */
    double *sizes = self->logs + it->n, *guesses = self->priors + it->n;
    sizes[ABSOLUTE] = fmin(sizes[ABSOLUTE], guesses[ABSOLUTE] + ABOVE);
    sizes[RELATIVE] =
        hms_clamp(sizes[RELATIVE], guesses[RELATIVE] - BELOW, guesses[RELATIVE] + ABOVE);
    place_points(self);
    fill_covariances(self);
    if (!invert_bordered(self))
        return false;
    find_weights(self);
    choose_strides(self);
    return isfinite(hms_norm(self->residuals, (it->n + 1) * it->m));
}

void hms_surrogate_add_curvature(void *surrogate, const double *step, double *residuals,
                                 double *jacobian) {
    hms_surrogate *self = surrogate;
    const hms_iterate *it = self->iterate;
    size_t n = it->n, m = it->m, count = self->count;
    double curvature = size_of(self, CURVATURE);
    double *offset = self->work, *values = offset + n, *slopes = values + count;
    for (size_t j = 0; j < n; j++)
        offset[j] = step[j] / it->scale[j];
    for (size_t k = 0; k < count; k++) {
        double product = hms_dot(offset, offset_of(self, k), n), slope = kernel_slope(product);
        values[k] = kernel(product);
        for (size_t j = 0; j < n && jacobian; j++)
            slopes[j * count + k] = slope * offset_of(self, k)[j] / it->scale[j];
    }
    if (residuals)
        cblas_dgemv(CblasColMajor, CblasNoTrans, m, count, curvature, self->weights, m, values, 1,
                    1, residuals, 1);
    if (jacobian)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, count, curvature,
                    self->weights, m, slopes, count, 1, jacobian, m);
}

void hms_surrogate_add_second_order(const hms_surrogate *self, const double *residuals,
                                    double *hessian) {
    size_t n = self->iterate->n, m = self->iterate->m;
    double curvature = size_of(self, CURVATURE);
    for (size_t k = 0; k < self->count; k++) {
        double factor = 4 * curvature * hms_dot(self->weights + k * m, residuals, m);
        for (size_t j = 0; j < n; j++)
            hms_add_scaled(hessian + j * n, factor * offset_of(self, k)[j], offset_of(self, k), n);
    }
}

double hms_surrogate_smooth(const hms_surrogate *self, size_t index, double *residuals) {
    size_t m = self->iterate->m;
    double noise = self->noises[index];
    memcpy(residuals, self->points[index].y, m * sizeof *residuals);
    hms_add_scaled(residuals, -noise, self->weights + index * m, m);
    return fmax(noise - noise * noise * self->inverse[index * order(self) + index], 0);
}

double hms_surrogate_covariance(const hms_surrogate *self, size_t term, size_t other) {
    return -self->inverse[(self->count + term) * order(self) + self->count + other];
}

void hms_surrogate_gain_by(hms_surrogate *self, const double *offset, double *terms) {
    const hms_iterate *it = self->iterate;
    size_t n = it->n, m = it->m, count = self->count, size = order(self);
    double *known = self->work, *solved = known + size, *residuals = solved + size;
    double curvature = size_of(self, CURVATURE), square = hms_dot(offset, offset, n);
    for (size_t k = 0; k < count; k++)
        known[k] = curvature * kernel(hms_dot(offset, offset_of(self, k), n));
    known[count] = 1;
    memcpy(known + count + 1, offset, n * sizeof *offset);
    cblas_dgemv(CblasColMajor, CblasNoTrans, size, size, 1, self->inverse, size, known, 1, 0,
                solved, 1);
    memcpy(residuals, self->residuals, m * sizeof *residuals);
    for (size_t j = 0; j < n; j++)
        hms_add_scaled(residuals, offset[j] * it->scale[j], self->jacobian + j * m, m);
    double unknown = fmax(curvature * kernel(square) - hms_dot(known, solved, size), 0);
    double variance = unknown + curvature * (higher_terms(square) + JITTER * kernel(square)) +
                      hms_surrogate_noise(self, hms_dot(residuals, residuals, m) + unknown);
    for (size_t t = 0; t <= n; t++)
        terms[t] = solved[count + t] / sqrt(variance);
}

void hms_surrogate_loss_without(const hms_surrogate *self, size_t index, double *terms) {
    const double *column = self->inverse + index * order(self);
    for (size_t t = 0; t <= self->iterate->n; t++)
        terms[t] = column[self->count + t] / sqrt(fabs(column[index]));
}

void hms_surrogate_add(hms_surrogate *self, const hms_evaluated_point *point) {
    const hms_iterate *it = self->iterate;
    self->points[self->count++] =
        (hms_evaluated_point){hms_copy(point->x, it->n, sizeof(double)),
                              hms_copy(point->y, it->m, sizeof(double)), point->f, point->id};
}

void hms_surrogate_remove(hms_surrogate *self, size_t index) {
    free(self->points[index].x);
    free(self->points[index].y);
    HMS_REMOVE(self->points, self->count, index);
}

static void guess_sizes(hms_surrogate *self, double noise) {
    const hms_iterate *it = self->iterate;
    double *sizes = self->priors + it->n, norm = sqrt(hms_iterate_squares(it)), effect = norm;
    for (size_t j = 0; j < it->n; j++)
        effect = fmax(effect, it->sensitivity[j] * it->scale[j]);
    sizes[CURVATURE] = log(effect);
    sizes[ABSOLUTE] = log(0.7 * noise);
    sizes[RELATIVE] = log(0.7 * fmin(noise / norm, 0.03));
    memcpy(self->logs, self->priors, (it->n + SIZES) * sizeof(double));
}

hms_surrogate hms_surrogate_of(hms_iterate *iterate, double noise) {
    size_t n = iterate->n, m = iterate->m;
    size_t capacity = fmax(fmin(6 * n + 20, MOST_NUMBERS / (double)m), 2 * n + 4),
           size = capacity + 1 + n;
    hms_surrogate self = {.iterate = iterate,
                          .capacity = capacity,
                          .points = hms_alloc(capacity, sizeof *self.points),
                          .logs = hms_doubles(n + SIZES),
                          .priors = hms_doubles(n + SIZES),
                          .strides = hms_doubles(n + SIZES),
                          .offsets = hms_doubles(capacity * n),
                          .noises = hms_doubles(capacity),
                          .inverse = hms_doubles(size * size),
                          .weights = hms_doubles(size * m),
                          .work = hms_doubles(size * size + m)};
    guess_sizes(&self, noise);
    return self;
}

void hms_surrogate_free(hms_surrogate *self) {
    while (self->count > 0)
        hms_surrogate_remove(self, self->count - 1);
    void *owned[] = {self->points, self->logs,    self->priors,  self->strides, self->offsets,
                     self->noises, self->inverse, self->weights, self->work};
    for (size_t i = 0; i < HMS_COUNT(owned); i++)
        free(owned[i]);
}

void hms_surrogate_archive(hms_surrogate *self, hms_archive *archive) {
    const hms_iterate *it = self->iterate;
    size_t count = self->count, n = it->n;
    HMS_FIELDS(logs, n + SIZES), HMS_FIELDS(priors, n + SIZES), HMS_FIELDS(strides, n + SIZES);
    HMS_ARCHIVE(archive, "count", count);
    for (size_t k = 0; k < count && k < self->capacity; k++) {
        if (k == self->count)
            hms_surrogate_add(self, &it->here);
        HMS_FIELD(points[k].f), HMS_FIELD(points[k].id);
        HMS_FIELDS(points[k].x, n), HMS_FIELDS(points[k].y, it->m);
    }
}
