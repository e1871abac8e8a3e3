#include "solvers/inference/emulator.h"

#include <cblas.h>
#include <math.h>

#include "solvers/inference/kriging.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* So many points' correlations stay in the processor's cache. */
enum { POINTS_AT_ONCE = 96 };

struct hms_emulator {
    hms_kriging kriging;
};

hms_emulator *hms_emulator_new(const hms_kernel *kernel, const hms_training *training) {
    hms_kernel_shape shape = kernel->shape;
    hms_emulator *self = hms_alloc(1, sizeof *self);
    self->kriging =
        hms_kriging_solve(training, shape, kernel->metrics + shape * kernel->n * kernel->n,
                          exp(kernel->log_nugget[shape]), kernel->variance[shape]);
    if (training->count <= 2 * training->n + 2)
        self->kriging.variance = fmax(self->kriging.variance, kernel->variance[shape]);
    return self;
}

void hms_emulator_destroy(hms_emulator **emulator) {
    if (*emulator)
        hms_kriging_free(&(*emulator)->kriging);
    free(*emulator);
    *emulator = NULL;
}

void hms_emulator_predict(const hms_emulator *emulator, const double *points, size_t count,
                          double *values) {
    const hms_kriging *kriging = &emulator->kriging;
    size_t n = kriging->n, width = kriging->width, known = kriging->count;
    if (!count)
        return;
    double *places = hms_resize(NULL, count * (2 * n + 1), sizeof *places);
    double *terms = places + count * n;
    double *correlations = hms_resize(NULL, POINTS_AT_ONCE * known, sizeof *correlations);
    hms_kriging_locate(kriging, points, count, places, terms);
    hms_multiply(terms, kriging->slopes, count, n + 1, width, values);
    for (size_t first = 0; first < count; first += POINTS_AT_ONCE) {
        size_t rows = count - first < POINTS_AT_ONCE ? count - first : POINTS_AT_ONCE;
        hms_kriging_correlate(kriging, places + first * n, rows, kriging->places, known, false,
                              correlations);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, width, known, 1, correlations,
                    known, kriging->weights, width, 1, values + first * width, width);
    }
    free(correlations);
    free(places);
}

static void solve_right(const double *factor, size_t n, double *rows, size_t count) {
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, count, n, 1,
                factor, n, rows, n);
}

void hms_emulator_doubt(const hms_emulator *emulator, const double *points, size_t count,
                        double *covariance) {
    const hms_kriging *kriging = &emulator->kriging;
    size_t n = kriging->n, known = kriging->count;
    double variance = kriging->variance;
    double *places = hms_doubles(count * n), *terms = hms_doubles(count * (n + 1));
    double *explained = hms_doubles(count * known);
    hms_kriging_locate(kriging, points, count, places, terms);
    hms_kriging_correlate(kriging, places, count, places, count, false, covariance);
    hms_kriging_correlate(kriging, places, count, kriging->places, known, false, explained);
    solve_right(kriging->factor, known, explained, count);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, count, known, -variance, explained,
                known, explained, known, variance, covariance, count);
    /* What is not known of the trend adds to it. */
    solve_right(kriging->trend_factor, n + 1, terms, count);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, n + 1, known, -1, explained,
                known, kriging->trend, n + 1, 1, terms, n + 1);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, count, n + 1, variance, terms,
                n + 1, terms, n + 1, 1, covariance, count);
    free(explained);
    free(terms);
    free(places);
}
