#include "solvers/inference/kriging.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* The kernels are mixtures over all lengths of the Gaussian and of Matern's 3/2 and 1/2. So they
 * serve a model that bends on several scales, and need no exponential. */
static void apply_kernel(hms_kernel_shape shape, double *squares, size_t count) {
    for (size_t k = 0; shape == HMS_SMOOTH && k < count; k++)
        squares[k] = 1 / (1 + squares[k]);
    for (size_t k = 0; shape == HMS_KINKED && k < count; k++) {
        double inverse = 1 / (1 + sqrt(fabs(squares[k])));
        squares[k] = inverse * (2 - inverse);
    }
    for (size_t k = 0; shape == HMS_STEPPED && k < count; k++)
        squares[k] = 1 / (1 + sqrt(fabs(squares[k])));
}

static double kernel_slope(hms_kernel_shape shape, double square) {
    if (shape == HMS_SMOOTH)
        return -1 / ((1 + square) * (1 + square));
    double distance = sqrt(fabs(square)), inverse = 1 / (1 + distance);
    return -inverse * inverse * (shape == HMS_KINKED ? inverse : 0.5 / (distance + 1e-7));
}

/* With two more columns, one product of matrices gives the squared distances. */
static double *widen(const double *places, size_t count, size_t n, bool is_left) {
    double *wide = hms_resize(NULL, count * (n + 2), sizeof *wide);
    for (size_t k = 0; k < count; k++) {
        double *row = wide + k * (n + 2);
        for (size_t i = 0; i < n; i++)
            row[i] = (is_left ? -2 : 1) * places[k * n + i];
        row[n + is_left] = hms_dot(places + k * n, places + k * n, n);
        row[n + !is_left] = 1;
    }
    return wide;
}

void hms_kriging_correlate(const hms_kriging *kriging, const double *a, size_t rows,
                           const double *b, size_t columns, bool slopes, double *result) {
    double *left = widen(a, rows, kriging->n, true), *right = widen(b, columns, kriging->n, false);
    hms_multiply_a_bt(left, right, rows, kriging->n + 2, columns, result);
    for (size_t k = 0; slopes && k < rows * columns; k++)
        result[k] = kernel_slope(kriging->shape, result[k]);
    if (!slopes)
        apply_kernel(kriging->shape, result, rows * columns);
    free(left);
    free(right);
}

void hms_kriging_locate(const hms_kriging *kriging, const double *points, size_t count,
                        double *places, double *terms) {
    size_t n = kriging->n;
    double *centred = hms_resize(NULL, count * n, sizeof *centred);
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < n; i++)
            centred[k * n + i] = points[k * n + i] - kriging->mean[i];
    hms_multiply_a_bt(centred, kriging->metric, count, n, n, places);
    hms_whiten_points(points, count, n, kriging->mean, kriging->spread, centred);
    for (size_t k = 0; k < count; k++) {
        memcpy(terms + k * (n + 1), centred + k * n, n * sizeof *terms);
        terms[k * (n + 1) + n] = 1;
    }
    free(centred);
}

/* Points that may be missed by much are far off, and must not set the scale. */
static void centre(hms_kriging *self, const hms_training *training) {
    double *weights = hms_doubles(self->count);
    for (size_t k = 0; k < self->count; k++)
        weights[k] = 1 / (1 + training->slack[k] * training->slack[k]);
    hms_moments_of(training->points, weights, self->count, self->n, self->mean, self->spread);
    hms_cholesky_anyhow(self->spread, self->n);
    free(weights);
}

static void factorise(hms_kriging *self, const double *slack, double nugget, double variance) {
    size_t count = self->count;
    for (int attempt = 0; attempt < 8; attempt++, nugget *= 100) {
        hms_kriging_correlate(self, self->places, count, self->places, count, false, self->factor);
        for (size_t k = 0; k < count; k++)
            self->factor[k * count + k] = 1 + nugget + slack[k] * slack[k] / variance;
        if (hms_cholesky(self->factor, count))
            return;
    }
    for (size_t k = 0; k < count * count; k++)
        self->factor[k] = k % (count + 1) == 0;
}

static void solve_left(const double *factor, size_t n, enum CBLAS_TRANSPOSE way, double *rows,
                       size_t width) {
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, way, CblasNonUnit, n, width, 1, factor, n,
                rows, width);
}

static void fit_trend(hms_kriging *self) {
    size_t count = self->count, terms = self->n + 1, width = self->width;
    solve_left(self->factor, count, CblasNoTrans, self->trend, terms);
    hms_multiply_at_b(self->trend, self->trend, terms, count, terms, self->trend_factor);
    hms_cholesky_anyhow(self->trend_factor, terms);
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, count, terms, 1,
                self->trend_factor, terms, self->trend, terms);
    solve_left(self->factor, count, CblasNoTrans, self->weights, width);
    hms_multiply_at_b(self->trend, self->weights, terms, count, width, self->slopes);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, width, terms, -1, self->trend,
                terms, self->slopes, width, 1, self->weights, width);
    solve_left(self->trend_factor, terms, CblasTrans, self->slopes, width);
}

static void judge(hms_kriging *self) {
    size_t count = self->count, terms = self->n + 1;
    double squares = 0, spare = count > terms ? (double)(count - terms) : 1;
    for (size_t k = 0; k < count; k++) {
        const double *row = self->weights + k * self->width;
        squares += hms_dot(row, row, self->width);
        self->deviance += 2 * log(self->factor[k * count + k]);
    }
    for (size_t i = 0; i < terms; i++)
        self->deviance += 2 * log(self->trend_factor[i * terms + i]);
    self->variance = fmax(squares / spare, 1e-12);
    self->deviance += spare * log(self->variance);
}

hms_kriging hms_kriging_solve(const hms_training *training, hms_kernel_shape shape,
                              const double *metric, double nugget, double variance) {
    size_t count = training->count, n = training->n, width = training->width;
    hms_kriging self = {.count = count,
                        .n = n,
                        .width = width,
                        .shape = shape,
                        .metric = hms_copy(metric, n * n, sizeof(double)),
                        .mean = hms_doubles(n),
                        .spread = hms_doubles(n * n),
                        .places = hms_doubles(count * n),
                        .factor = hms_resize(NULL, count * count, sizeof(double)),
                        .trend = hms_doubles(count * (n + 1)),
                        .trend_factor = hms_doubles((n + 1) * (n + 1)),
                        .slopes = hms_doubles((n + 1) * width),
                        .weights = hms_copy(training->values, count * width, sizeof(double))};
    centre(&self, training);
    hms_kriging_locate(&self, training->points, count, self.places, self.trend);
    factorise(&self, training->slack, nugget, variance);
    fit_trend(&self);
    judge(&self);
    solve_left(self.factor, count, CblasTrans, self.weights, width);
    return self;
}

void hms_kriging_free(hms_kriging *kriging) {
    double *arrays[] = {kriging->metric, kriging->mean,         kriging->spread,
                        kriging->places, kriging->factor,       kriging->trend,
                        kriging->slopes, kriging->trend_factor, kriging->weights};
    for (size_t k = 0; k < HMS_COUNT(arrays); k++)
        free(arrays[k]);
    *kriging = (hms_kriging){0};
}
