#include "solvers/inference/matrix.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

bool hms_cholesky(double *matrix, size_t n) {
    bool done = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, matrix, n) == 0;
    for (size_t i = 0; i < n; i++) {
        memset(matrix + i * n + i + 1, 0, (n - i - 1) * sizeof *matrix);
        done = done && isfinite(matrix[i * n + i]);
    }
    return done;
}

void hms_cholesky_anyhow(double *matrix, size_t n) {
    double *given = hms_copy(matrix, n * n, sizeof *given);
    bool done = false;
    for (int power = -14; !done; power += 2) {
        for (size_t i = 0; i < n * n; i++)
            matrix[i] = power < 2 ? given[i] : 0;
        for (size_t i = 0; i < n; i++) {
            double variance = given[i * n + i];
            matrix[i * n + i] =
                variance > DBL_MIN && variance < 1e300 ? variance * (1 + pow(10, power)) : 1e-280;
        }
        done = hms_cholesky(matrix, n);
    }
    free(given);
}

void hms_multiply(const double *a, const double *b, size_t rows, size_t inner, size_t columns,
                  double *product) {
    if (rows && columns)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, 1, a,
                    inner ? inner : 1, b, columns, 0, product, columns);
}

void hms_multiply_at_b(const double *a, const double *b, size_t rows, size_t inner, size_t columns,
                       double *product) {
    if (rows && columns)
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rows, columns, inner, 1, a, rows, b,
                    columns, 0, product, columns);
}

void hms_multiply_a_bt(const double *a, const double *b, size_t rows, size_t inner, size_t columns,
                       double *product) {
    if (rows && columns)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, columns, inner, 1, a,
                    inner ? inner : 1, b, inner ? inner : 1, 0, product, columns);
}

double hms_moments_of(const double *points, const double *weights, size_t count, size_t n,
                      double *mean, double *covariance) {
    double total = 0, *centred = hms_resize(NULL, count * n + 1, sizeof *centred);
    memset(mean, 0, n * sizeof *mean);
    for (size_t k = 0; k < count; k++) {
        double weight = weights ? weights[k] : 1;
        total += weight;
        for (size_t i = 0; weight > 0 && i < n; i++)
            mean[i] += weight * (points[k * n + i] - points[i]);
    }
    for (size_t i = 0; total > 0 && i < n; i++)
        mean[i] = points[i] + mean[i] / total;
    size_t used = 0;
    for (size_t k = 0; k < count; k++) {
        if (weights && !(weights[k] > 0))
            continue;
        double root = sqrt((weights ? weights[k] : 1) / total);
        for (size_t i = 0; i < n; i++)
            centred[used * n + i] = root * (points[k * n + i] - mean[i]);
        used++;
    }
    hms_multiply_at_b(centred, centred, n, used, n, covariance);
    free(centred);
    return total;
}

void hms_whiten_points(const double *points, size_t count, size_t n, const double *mean,
                       const double *factor, double *whitened) {
    double *inverse = hms_copy(factor, n * n, sizeof *inverse);
    double *centred = hms_resize(NULL, count * n + 1, sizeof *centred);
    LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', n, inverse, n);
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < n; i++)
            centred[k * n + i] = points[k * n + i] - mean[i];
    hms_multiply_a_bt(centred, inverse, count, n, n, whitened);
    free(centred);
    free(inverse);
}

static int ascending(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

double hms_quantile(double *values, size_t count, double share) {
    qsort(values, count, sizeof *values, ascending);
    return values[(size_t)(share * (double)(count - 1) + 0.5)];
}

/* Each value stands at the middle of its weight, and the quantiles run straight between them. */
void hms_weighted_quantiles(const double *values, size_t stride, const double *weights,
                            size_t count, const double *shares, size_t n_shares,
                            double *quantiles) {
    double(*pairs)[2] = hms_alloc(count, sizeof *pairs), total = 0;
    for (size_t k = 0; k < count; k++) {
        pairs[k][0] = values[k * stride];
        total += pairs[k][1] = weights ? weights[k] : 1;
    }
    qsort(pairs, count, sizeof *pairs, ascending);
    double below = pairs[0][1] / 2;
    for (size_t s = 0, k = 0; s < n_shares; s++) {
        double wanted = shares[s] * total, stretch = 0;
        for (; k + 1 < count && below + (stretch = (pairs[k][1] + pairs[k + 1][1]) / 2) < wanted;
             k++)
            below += stretch;
        quantiles[s] = pairs[k][0];
        if (k + 1 < count && wanted > below && pairs[k + 1][0] != pairs[k][0])
            quantiles[s] += (pairs[k + 1][0] - pairs[k][0]) * (wanted - below) / stretch;
    }
    free(pairs);
}
