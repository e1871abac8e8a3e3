#include "solvers/population/cmaes/rbf.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

enum { LARGEST_FULL_TAIL = 30 };

/* Added to the kernel's diagonal, so that points that nearly coincide are smoothed, not fitted. */
static const double NUGGET = 1e-12;

size_t hms_rbf_terms(size_t n) {
    return n <= LARGEST_FULL_TAIL ? (n + 1) * (n + 2) / 2 : 2 * n + 1;
}

/* The tail has the products of axis i with the axes from this one to i. */
static size_t first_partner(size_t i, size_t n) {
    return n <= LARGEST_FULL_TAIL ? 0 : i;
}

static void tail_at(const double *point, size_t n, double *terms) {
    *terms++ = 1;
    for (size_t i = 0; i < n; i++)
        *terms++ = point[i];
    for (size_t i = 0; i < n; i++)
        for (size_t j = first_partner(i, n); j <= i; j++)
            *terms++ = point[i] * point[j];
}

static double kernel(const double *a, const double *b, size_t n) {
    double squared = 0;
    for (size_t i = 0; i < n; i++)
        squared += (a[i] - b[i]) * (a[i] - b[i]);
    return squared * sqrt(squared);
}

/* Replaces the values, padded with zeros, by the kernels' weights and the tail's coefficients. */
static bool interpolate(const double *points, size_t count, size_t n, double *solution) {
    size_t size = count + hms_rbf_terms(n);
    double *system = hms_alloc(size * size, sizeof *system);
    for (size_t k = 0; k < count; k++) {
        double *row = system + k * size;
        row[k] = NUGGET;
        for (size_t j = k + 1; j < count; j++)
            row[j] = kernel(points + k * n, points + j * n, n);
        tail_at(points + k * n, n, row + count);
        for (size_t j = k + 1; j < size; j++)
            system[j * size + k] = row[j];
    }
    lapack_int *pivots = hms_alloc(size, sizeof *pivots);
    bool solved =
        LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, 1, system, size, pivots, solution, size) == 0;
    free(pivots);
    free(system);
    return solved;
}

static void differentiate_tail(const double *coefficients, size_t n, double *gradient,
                               double *hessian) {
    memcpy(gradient, coefficients + 1, n * sizeof *gradient);
    memset(hessian, 0, n * n * sizeof *hessian);
    coefficients += n + 1;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = first_partner(i, n); j <= i; j++, coefficients++) {
            hessian[i * n + j] += *coefficients;
            hessian[j * n + i] += *coefficients;
        }
    }
}

static void differentiate_kernel(const double *point, double weight, size_t n, double *gradient,
                                 double *hessian) {
    double distance = cblas_dnrm2(n, point, 1);
    if (distance == 0)
        return;
    for (size_t i = 0; i < n; i++) {
        gradient[i] -= 3 * weight * distance * point[i];
        hessian[i * n + i] += 3 * weight * distance;
        cblas_daxpy(n, 3 * weight * point[i] / distance, point, 1, hessian + i * n, 1);
    }
}

bool hms_rbf_derivatives(const double *points, const double *values, size_t count, size_t n,
                         double *gradient, double *hessian) {
    double radius = 0;
    for (size_t k = 0; k < count; k++)
        radius = fmax(radius, cblas_dnrm2(n, points + k * n, 1));
    if (count < hms_rbf_terms(n) || !isnormal(radius))
        return false;

    double *scaled = hms_copy(points, count * n, sizeof *scaled);
    cblas_dscal(count * n, 1 / radius, scaled, 1);
    double *solution = hms_alloc(count + hms_rbf_terms(n), sizeof *solution);
    memcpy(solution, values, count * sizeof *values);
    bool solved = interpolate(scaled, count, n, solution);
    if (solved) {
        differentiate_tail(solution + count, n, gradient, hessian);
        for (size_t k = 0; k < count; k++)
            differentiate_kernel(scaled + k * n, solution[k], n, gradient, hessian);
        cblas_dscal(n, 1 / radius, gradient, 1);
        cblas_dscal(n * n, 1 / (radius * radius), hessian, 1);
        solved = isfinite(cblas_dasum(n, gradient, 1) + cblas_dasum(n * n, hessian, 1));
    }
    free(solution);
    free(scaled);
    return solved;
}
