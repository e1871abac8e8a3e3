/* Vector and matrix helpers of the local methods. Matrices are stored by columns. The short ones
 * are inline because, at ten parameters, a call to BLAS costs more than its arithmetic. */
#ifndef HMS_LOCAL_DENSE_H
#define HMS_LOCAL_DENSE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Long vectors are worked through in pieces of this length, which stay in the cache. */
enum { HMS_PIECE = 512 };

static inline size_t hms_piece(size_t first, size_t count) {
    return count - first < HMS_PIECE ? count - first : HMS_PIECE;
}

static inline double hms_clamp(double value, double lower, double upper) {
    return value > upper ? upper : value >= lower ? value : lower;
}

static inline double hms_dot(const double *a, const double *b, size_t n) {
    double even = 0, odd = 0;
    for (size_t i = 0; i + 1 < n; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd + (n % 2 ? a[n - 1] * b[n - 1] : 0);
}

static inline double hms_norm(const double *a, size_t n) {
    return sqrt(hms_dot(a, a, n));
}

static inline void hms_add_scaled(double *sum, double factor, const double *a, size_t n) {
    for (size_t i = 0; i < n; i++)
        sum[i] += factor * a[i];
}

/* Zeroed; release with free(). */
double *hms_doubles(size_t count) __attribute__((returns_nonnull));

/* Adds matrix[n][m] times x[n] to sum[m]. */
void hms_add_product(double *sum, const double *matrix, const double *x, size_t n, size_t m);

double hms_quadratic_form(const double *matrix, const double *x, size_t n);

/* Solve R x = b and R'x = b in place. An unknown whose pivot is 0 becomes 0. */
void hms_solve_upper(const double *r, size_t n, size_t stride, double *b);
void hms_solve_transposed(const double *r, size_t n, size_t stride, double *b);

/* Replaces a symmetric matrix by its eigenvectors; the values ascend. Returns false, with the axes
 * and the diagonal in their place, if LAPACK cannot find them. */
bool hms_symmetric_eigen(double *matrix, size_t n, double *values);

#endif
