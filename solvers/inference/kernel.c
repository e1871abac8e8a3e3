/* Learns an emulator's kernel. The metric is a whole matrix, as a model often bends along a few
 * combinations of its parameters and is straight along the rest. A step multiplies it by the
 * exponential of a symmetric matrix, so steps do not depend on the parameters' units. */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/inference/kriging.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* The deviance that it costs to change a length by a factor of e. */
static const double PRICE = 0.4;
static const double LEAST_LOG_NUGGET = -25, FIRST_LOG_NUGGET = -14;
/* The nugget's logarithm moves so many times as fast as a length's. */
static const double NUGGET_PACE = 4;
static const double LONGEST_STEP = 0.8;

hms_kernel hms_kernel_new(const double *lengths, size_t n) {
    hms_kernel self = {.n = n,
                       .lengths = hms_copy(lengths, n, sizeof *lengths),
                       .metrics = hms_doubles(HMS_KERNEL_SHAPES * n * n)};
    for (size_t shape = 0; shape < HMS_KERNEL_SHAPES; shape++) {
        for (size_t i = 0; i < n; i++)
            self.metrics[(shape * n + i) * n + i] = 1 / lengths[i];
        self.log_nugget[shape] = FIRST_LOG_NUGGET;
        self.variance[shape] = 100;
    }
    return self;
}

void hms_kernel_free(hms_kernel *kernel) {
    free(kernel->lengths);
    free(kernel->metrics);
    *kernel = (hms_kernel){0};
}

void hms_kernel_archive(hms_kernel *kernel, hms_archive *archive) {
    HMS_ARCHIVE(archive, "shape", kernel->shape);
    HMS_ARCHIVE_FIXED(archive, "lengths", kernel->lengths, kernel->n);
    HMS_ARCHIVE_FIXED(archive, "metrics", kernel->metrics,
                      HMS_KERNEL_SHAPES * kernel->n * kernel->n);
    HMS_ARCHIVE(archive, "log_nugget", kernel->log_nugget);
    HMS_ARCHIVE(archive, "variance", kernel->variance);
}

/* Applies a function to a symmetric matrix's eigenvalues. */
static void apply(double (*function)(double), double *matrix, size_t n) {
    double *vectors = hms_copy(matrix, n * n, sizeof *vectors), *values = hms_doubles(n);
    hms_symmetric_eigen(vectors, n, values);
    memset(matrix, 0, n * n * sizeof *matrix);
    for (size_t k = 0; k < n; k++) {
        double value = function(values[k]);
        for (size_t i = 0; i < n; i++)
            hms_add_scaled(matrix + i * n, value * vectors[k * n + i], vectors + k * n, n);
    }
    free(values);
    free(vectors);
}

static double safe_log(double value) {
    return log(fmax(value, 1e-30));
}

/* Settings, and how they fare. The gradient is by the step's matrix, and then by the nugget. */
typedef struct {
    double *metric, log_nugget;
    double cost, variance, *gradient;
} trial;

/* [count][count]: the deviance's slopes by the correlations. */
static double *sensitivities(const hms_kriging *kriging) {
    size_t count = kriging->count, terms = kriging->n + 1;
    double *result = hms_copy(kriging->factor, count * count, sizeof *result);
    double *trend = hms_copy(kriging->trend, count * terms, sizeof *trend);
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, count, terms, 1,
                kriging->factor, count, trend, terms);
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', count, result, count);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, count, terms, -1, trend, terms, 1, result,
                count);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, count, kriging->width,
                -1 / kriging->variance, kriging->weights, kriging->width, 1, result, count);
    free(trend);
    return result;
}

/* The sum over pairs of w (a - b)(a - b)' is Z' times the Laplacian of w times Z. */
static void differentiate(const hms_kriging *kriging, trial *at) {
    size_t count = kriging->count, n = kriging->n;
    double *sensitivity = sensitivities(kriging), *pairs = hms_doubles(count * count);
    double *pulled = hms_doubles(count * n), trace = 0;
    hms_kriging_correlate(kriging, kriging->places, count, kriging->places, count, true, pairs);
    for (size_t i = 0; i < count; i++) {
        trace += sensitivity[i * count + i];
        pairs[i * count + i] = 0;
        for (size_t j = 0; j < i; j++) {
            double weight = 4 * sensitivity[i * count + j] * pairs[i * count + j];
            pairs[i * count + j] = -weight;
            pairs[i * count + i] += weight;
            pairs[j * count + j] += weight;
        }
    }
    cblas_dsymm(CblasRowMajor, CblasLeft, CblasLower, count, n, 1, pairs, count, kriging->places, n,
                0, pulled, n);
    hms_multiply_at_b(kriging->places, pulled, n, count, n, at->gradient);
    at->gradient[n * n] = NUGGET_PACE * trace * exp(at->log_nugget);
    free(pulled);
    free(pairs);
    free(sensitivity);
}

static void add_price(const hms_kernel *kernel, trial *at) {
    size_t n = kernel->n;
    double *relative = hms_doubles(2 * n * n), *strain = relative + n * n;
    for (size_t k = 0; k < n * n; k++)
        relative[k] = at->metric[k] * kernel->lengths[k % n];
    hms_multiply_a_bt(relative, relative, n, n, n, strain);
    apply(safe_log, strain, n);
    at->cost += PRICE / 4 * hms_dot(strain, strain, n * n);
    hms_add_scaled(at->gradient, PRICE, strain, n * n);
    free(relative);
}

/* Takes over the metric. */
static trial try_settings(const hms_kernel *kernel, hms_kernel_shape shape,
                          const hms_training *training, double *metric, double log_nugget) {
    trial at = {metric, log_nugget, .gradient = hms_doubles(kernel->n * kernel->n + 1)};
    hms_kriging kriging =
        hms_kriging_solve(training, shape, metric, exp(log_nugget), kernel->variance[shape]);
    at.cost = kriging.deviance;
    at.variance = kriging.variance;
    differentiate(&kriging, &at);
    add_price(kernel, &at);
    hms_kriging_free(&kriging);
    return at;
}

static trial step_from(const hms_kernel *kernel, hms_kernel_shape shape,
                       const hms_training *training, const trial *here, double pace) {
    size_t n = kernel->n;
    double *step = hms_doubles(n * n), *metric = hms_doubles(n * n);
    hms_add_scaled(step, -pace, here->gradient, n * n);
    apply(exp, step, n);
    hms_multiply(step, here->metric, n, n, n, metric);
    free(step);
    double log_nugget = here->log_nugget - NUGGET_PACE * pace * here->gradient[n * n];
    return try_settings(kernel, shape, training, metric,
                        hms_clamp(log_nugget, LEAST_LOG_NUGGET, 3));
}

static void discard(trial *at) {
    free(at->metric);
    free(at->gradient);
}

/* Steepest descent, at Barzilai and Borwein's pace. Returns the cost that it reaches. */
static double descend(hms_kernel *kernel, hms_kernel_shape shape, const hms_training *training,
                      int steps) {
    size_t size = kernel->n * kernel->n;
    double *metric = kernel->metrics + shape * size;
    trial here = try_settings(kernel, shape, training, hms_copy(metric, size, sizeof *metric),
                              kernel->log_nugget[shape]);
    double pace = 0.3 / hms_norm(here.gradient, size + 1);
    for (int count = 0; count < steps && isfinite(pace); count++) {
        double square = hms_dot(here.gradient, here.gradient, size + 1);
        pace = fmin(pace, LONGEST_STEP / sqrt(square));
        trial next = step_from(kernel, shape, training, &here, pace);
        double kept = hms_dot(here.gradient, next.gradient, size + 1) / square;
        bool is_better = next.cost < here.cost;
        pace *= is_better ? 1 / fmax(1 - kept, 0.1) : 0.3;
        discard(is_better ? &here : &next);
        if (is_better)
            here = next;
    }
    if (isfinite(here.cost)) {
        memcpy(metric, here.metric, size * sizeof *metric);
        kernel->log_nugget[shape] = here.log_nugget;
        kernel->variance[shape] = here.variance;
    }
    discard(&here);
    return here.cost;
}

void hms_kernel_tune(hms_kernel *kernel, const hms_training *training, int steps) {
    if (training->count < training->n + 5)
        return;
    hms_kernel_shape holder = kernel->shape;
    double least = INFINITY;
    for (hms_kernel_shape shape = 0; shape < HMS_KERNEL_SHAPES; shape++) {
        double cost = descend(kernel, shape, training, shape == holder ? steps : steps / 3);
        if (cost < least) {
            least = cost;
            kernel->shape = shape;
        }
    }
}
