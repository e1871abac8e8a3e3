#include "solvers/population/cmaes/projection.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "support/memory.h"

/* After so many rounds no bound is released any more, which rules out cycles. */
enum { FREE_ROUNDS = 6 };

/* The axes that are held at a bound. */
typedef struct {
    size_t count;
    size_t *axes;
    double *bounds;
    double *forces; /* Lagrange multipliers: positive where they push down. */
} active_set;

static bool outside(double coordinate) {
    return coordinate < 0 || coordinate > 1;
}

static bool hold_violated(active_set *active, const double *point, size_t n) {
    size_t before = active->count;
    for (size_t i = 0; i < n; i++) {
        if (outside(point[i])) {
            active->axes[active->count] = i;
            active->bounds[active->count++] = point[i] > 1;
        }
    }
    return active->count > before;
}

/* Releases the bounds that pull the point outwards. */
static bool release_slack(active_set *active) {
    size_t kept = 0, before = active->count;
    for (size_t k = 0; k < before; k++) {
        if ((active->forces[k] > 0) == (active->bounds[k] > 0)) {
            active->axes[kept] = active->axes[k];
            active->bounds[kept++] = active->bounds[k];
        }
    }
    active->count = kept;
    return kept < before;
}

static bool solve_forces(active_set *active, const double *covariance, size_t n,
                         const double *origin) {
    size_t count = active->count;
    if (!count)
        return true;
    double *block = hms_alloc(count * count, sizeof *block);
    for (size_t k = 0; k < count; k++) {
        active->forces[k] = origin[active->axes[k]] - active->bounds[k];
        for (size_t j = 0; j <= k; j++)
            block[k * count + j] = covariance[active->axes[k] * n + active->axes[j]];
    }
    bool solved = LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', count, 1, block, count, active->forces,
                                     count) == 0;
    free(block);
    return solved;
}

/* The nearest point to the origin on the active bounds. Returns its squared distance. */
static double apply_forces(const active_set *active, const double *covariance, size_t n,
                           const double *origin, double *point) {
    double distance = 0;
    memcpy(point, origin, n * sizeof *point);
    for (size_t k = 0; k < active->count; k++) {
        cblas_daxpy(n, -active->forces[k], covariance + active->axes[k] * n, 1, point, 1);
        distance += active->forces[k] * (origin[active->axes[k]] - active->bounds[k]);
    }
    for (size_t k = 0; k < active->count; k++)
        point[active->axes[k]] = active->bounds[k];
    return distance;
}

static double project_outsider(const double *covariance, size_t n, double *point) {
    double *origin = hms_copy(point, n, sizeof *point);
    active_set active = {.axes = hms_alloc(n, sizeof(size_t)),
                         .bounds = hms_alloc(n, sizeof(double)),
                         .forces = hms_alloc(n, sizeof(double))};
    double distance = 0;
    for (int round = 0;; round++) {
        bool released = round < FREE_ROUNDS && release_slack(&active);
        bool held = hold_violated(&active, point, n);
        if (!(released || held) || !solve_forces(&active, covariance, n, origin))
            break;
        distance = apply_forces(&active, covariance, n, origin, point);
    }
    for (size_t i = 0; i < n; i++)
        point[i] = fmin(fmax(point[i], 0), 1);
    free(origin);
    free(active.axes);
    free(active.bounds);
    free(active.forces);
    return distance;
}

double hms_project(const double *covariance, size_t n, double *point) {
    for (size_t i = 0; i < n; i++)
        if (outside(point[i]))
            return project_outsider(covariance, n, point);
    return 0;
}
