/* Small matrices and samples, for inference. Matrices are stored by rows. */
#ifndef HMS_INFERENCE_MATRIX_H
#define HMS_INFERENCE_MATRIX_H

#include <stdbool.h>
#include <stddef.h>

/* Replaces the lower triangle of a symmetric matrix by L of L L', and clears the upper one. Returns
 * false, with the matrix ruined, unless it is positive definite. */
bool hms_cholesky(double *matrix, size_t n);

/* The same for a covariance that may be singular: its diagonal grows until it has a factor. */
void hms_cholesky_anyhow(double *matrix, size_t n);

/* product[rows][columns] = a[rows][inner] times b[inner][columns]; and with a or b transposed. */
void hms_multiply(const double *a, const double *b, size_t rows, size_t inner, size_t columns,
                  double *product);
void hms_multiply_at_b(const double *a, const double *b, size_t rows, size_t inner, size_t columns,
                       double *product);
void hms_multiply_a_bt(const double *a, const double *b, size_t rows, size_t inner, size_t columns,
                       double *product);

/* mean[n] and covariance[n][n] of points[count][n]. `weights` may be NULL. Returns their sum. */
double hms_moments_of(const double *points, const double *weights, size_t count, size_t n,
                      double *mean, double *covariance);

/* whitened[count][n] gets inverse(factor) times (point - mean). It may be `points`. */
void hms_whiten_points(const double *points, size_t count, size_t n, const double *mean,
                       const double *factor, double *whitened);

static inline double hms_squared_distance(const double *a, const double *b, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

/* The value below which this share of values[count] lies. Sorts them. */
double hms_quantile(double *values, size_t count, double share);

/* quantiles[n_shares] of values[count * stride], with weights[count] unless that is NULL. The
 * shares ascend. */
void hms_weighted_quantiles(const double *values, size_t stride, const double *weights,
                            size_t count, const double *shares, size_t n_shares, double *quantiles);

#endif
