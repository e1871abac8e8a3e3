#include "solvers/local/common/dense.h"

#include <lapacke.h>

#include "support/memory.h"

double *hms_doubles(size_t count) {
    return hms_alloc(count, sizeof(double));
}

void hms_add_product(double *sum, const double *matrix, const double *x, size_t n, size_t m) {
    for (size_t first = 0; first < m; first += HMS_PIECE)
        for (size_t j = 0; j < n; j++)
            hms_add_scaled(sum + first, x[j], matrix + j * m + first, hms_piece(first, m));
}

double hms_quadratic_form(const double *matrix, const double *x, size_t n) {
    double sum = 0;
    for (size_t j = 0; j < n; j++)
        if (x[j] != 0)
            sum += x[j] * hms_dot(matrix + j * n, x, n);
    return sum;
}

void hms_solve_upper(const double *r, size_t n, size_t stride, double *b) {
    for (size_t j = n; j-- > 0;) {
        const double *column = r + j * stride;
        b[j] = column[j] != 0 ? b[j] / column[j] : 0;
        hms_add_scaled(b, -b[j], column, j);
    }
}

void hms_solve_transposed(const double *r, size_t n, size_t stride, double *b) {
    for (size_t j = 0; j < n; j++) {
        const double *column = r + j * stride;
        b[j] = column[j] != 0 ? (b[j] - hms_dot(column, b, j)) / column[j] : 0;
    }
}

bool hms_symmetric_eigen(double *matrix, size_t n, double *values) {
    if (n == 0)
        return true;
    double *diagonal = hms_doubles(n);
    for (size_t j = 0; j < n; j++)
        diagonal[j] = matrix[j * n + j];
    bool found = LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', n, matrix, n, values) == 0;
    for (size_t j = 0; j < n && !found; j++) {
        values[j] = diagonal[j];
        for (size_t i = 0; i < n; i++)
            matrix[j * n + i] = i == j;
    }
    free(diagonal);
    return found;
}
