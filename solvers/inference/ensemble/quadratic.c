#include "solvers/inference/ensemble/quadratic.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

/* Full steps find the limits that bind quickly, but may go round in a circle. */
enum { FULL_STEPS = 8, MOST_STEPS = 40, MOST_HALVINGS = 40, MOST_DAMPINGS = 30 };

hms_quadratic hms_quadratic_new(size_t n, size_t n_limits) {
    return (hms_quadratic){n,
                           n_limits,
                           hms_alloc(n * n, sizeof(double)),
                           hms_alloc(n, sizeof(double)),
                           hms_alloc(n_limits * n, sizeof(double)),
                           hms_alloc(n_limits, sizeof(double)),
                           hms_alloc(n_limits, sizeof(double))};
}

void hms_quadratic_free(hms_quadratic *quadratic) {
    free(quadratic->hessian);
    free(quadratic->gradient);
    free(quadratic->rows);
    free(quadratic->low);
    free(quadratic->high);
    *quadratic = (hms_quadratic){0};
}

void hms_quadratic_take_inequalities(hms_quadratic *quadratic, const hms_subspace *subspace,
                                     const double *response, const double *scales, double noise) {
    const hms_response_layout *layout = &subspace->task->layout;
    for (size_t i = 0; i < layout->n_limited; i++) {
        size_t row = layout->n_equal + i;
        for (size_t j = 0; j < quadratic->n; j++)
            quadratic->rows[i * quadratic->n + j] =
                subspace->slopes[j * subspace->size + row] * (scales ? scales[j] : 1) / noise;
        quadratic->low[i] = (layout->low[i] - response[row]) / noise;
        quadratic->high[i] = (layout->high[i] - response[row]) / noise;
    }
}

static double row_times(const hms_quadratic *self, size_t limit, const double *step) {
    return cblas_ddot(self->n, self->rows + limit * self->n, 1, step, 1);
}

static double value_at(const hms_quadratic *self, const double *step) {
    double *sum = hms_copy(self->gradient, self->n, sizeof *sum);
    cblas_dsymv(CblasColMajor, CblasLower, self->n, 1, self->hessian, self->n, step, 1, 2, sum, 1);
    double value = cblas_ddot(self->n, sum, 1, step, 1);
    for (size_t i = 0; i < self->n_limits; i++) {
        double reached = row_times(self, i, step);
        value += pow(reached - fmin(fmax(reached, self->low[i]), self->high[i]), 2);
    }
    free(sum);
    return value;
}

/* sides[i] becomes -1, 0 or 1: below, within or above. Returns whether any changed. */
static bool find_sides(const hms_quadratic *self, const double *step, int *sides) {
    bool changed = false;
    for (size_t i = 0; i < self->n_limits; i++) {
        double reached = row_times(self, i, step);
        int side = (reached > self->high[i]) - (reached < self->low[i]);
        changed |= side != sides[i];
        sides[i] = side;
    }
    return changed;
}

/* The plain quadratic that holds while the limits are on these sides. */
static void bind_limits(const hms_quadratic *self, const int *sides, size_t held,
                        hms_quadratic *plain) {
    size_t n = self->n;
    memcpy(plain->hessian, self->hessian, n * n * sizeof(double));
    memcpy(plain->gradient, self->gradient, n * sizeof(double));
    for (size_t i = 0; i < self->n_limits; i++)
        if (sides[i]) {
            const double *row = self->rows + i * n;
            cblas_dsyr(CblasColMajor, CblasLower, n, 1, row, 1, plain->hessian, n);
            cblas_daxpy(n, -(sides[i] > 0 ? self->high : self->low)[i], row, 1, plain->gradient, 1);
        }
    for (size_t j = 0; held < n && j < n; j++)
        plain->hessian[held * n + j] = plain->hessian[j * n + held] = j == held;
    if (held < n)
        plain->gradient[held] = 0;
}

static bool factorise(const hms_quadratic *plain, double damping, double *factor) {
    size_t n = plain->n;
    memcpy(factor, plain->hessian, n * n * sizeof *factor);
    for (size_t j = 0; j < n; j++)
        factor[j * n + j] += damping;
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, factor, n) == 0;
}

/* Moré and Sorensen's iteration for the damping that brings the step back to the radius. */
static void solve_plain(const hms_quadratic *plain, double radius, double *step) {
    size_t n = plain->n;
    double *factor = hms_alloc(n * n + n, sizeof *factor), *turned = factor + n * n;
    double least = 1e-15 * cblas_dasum(n, plain->hessian, n + 1) / n + 1e-300, damping = 0;
    memset(step, 0, n * sizeof *step);
    for (int attempt = 0; attempt < MOST_DAMPINGS; attempt++) {
        if (!factorise(plain, damping, factor)) {
            damping = fmax(30 * damping, least);
            continue;
        }
        for (size_t j = 0; j < n; j++)
            step[j] = -plain->gradient[j];
        LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', n, 1, factor, n, step, n);
        double length = cblas_dnrm2(n, step, 1);
        if (length <= 1.05 * radius)
            break;
        memcpy(turned, step, n * sizeof *step);
        cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, factor, n, turned, 1);
        damping += pow(length / cblas_dnrm2(n, turned, 1), 2) * (length - radius) / radius;
    }
    free(factor);
}

/* Draws `next` towards `step` until it is no worse. Returns whether it had to. */
static bool backtrack(const hms_quadratic *self, const double *step, double *next) {
    double value = value_at(self, step);
    int halvings = 0;
    for (; halvings < MOST_HALVINGS && value_at(self, next) > value; halvings++)
        for (size_t j = 0; j < self->n; j++)
            next[j] = (next[j] + step[j]) / 2;
    return halvings > 0;
}

double hms_quadratic_minimise(const hms_quadratic *quadratic, double radius, size_t held,
                              double *step) {
    size_t n = quadratic->n;
    hms_quadratic plain = hms_quadratic_new(n, 0);
    int *sides = hms_alloc(quadratic->n_limits, sizeof *sides);
    double *next = hms_alloc(n, sizeof *next);
    memset(step, 0, n * sizeof *step);
    double before = value_at(quadratic, step);
    find_sides(quadratic, step, sides);
    bool moving = true;
    for (int made = 0; moving && made < MOST_STEPS; made++) {
        bind_limits(quadratic, sides, held, &plain);
        solve_plain(&plain, radius, next);
        bool shortened = made >= FULL_STEPS && backtrack(quadratic, step, next);
        memcpy(step, next, n * sizeof *step);
        moving = find_sides(quadratic, step, sides) || shortened;
    }
    free(next);
    free(sides);
    hms_quadratic_free(&plain);
    return before - value_at(quadratic, step);
}
