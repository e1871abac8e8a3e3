#include "solvers/population/cmaes/scout.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/population/cmaes/projection.h"
#include "solvers/population/cmaes/rbf.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

struct hms_scout {
    size_t n;
    size_t neighbours;
    size_t capacity;    /* Of the memory, which is a ring. */
    uint64_t seen;      /* Points remembered so far. */
    double *points;     /* [capacity][n] */
    double *objectives; /* [capacity] */
    double *best;       /* [n] */
    double lowest;      /* Its objective. */
    double reach;       /* The longest step, in the covariance norm. */
    double stride;      /* The length of the last one. */
};

/* The surrogate around the best point, in whitened coordinates. */
typedef struct {
    size_t n;
    double *slopes;     /* [n]: the gradient along each principal axis. */
    double *curvatures; /* [n] */
    double *axes;       /* [n][n], one a row. */
} bowl;

hms_scout *hms_scout_new(size_t n, double neighbours_a_term) {
    hms_scout *scout = hms_alloc(1, sizeof *scout);
    scout->n = n;
    scout->neighbours = (size_t)ceil(neighbours_a_term * hms_rbf_terms(n));
    scout->capacity = 2 * scout->neighbours;
    scout->points = hms_alloc(scout->capacity * n, sizeof(double));
    scout->objectives = hms_alloc(scout->capacity, sizeof(double));
    scout->best = hms_alloc(n, sizeof(double));
    hms_scout_forget(scout);
    return scout;
}

void hms_scout_destroy(hms_scout **scout) {
    if (!*scout)
        return;
    free((*scout)->points);
    free((*scout)->objectives);
    free((*scout)->best);
    free(*scout);
    *scout = NULL;
}

void hms_scout_forget(hms_scout *scout) {
    scout->seen = 0;
    scout->lowest = INFINITY;
    scout->reach = sqrt(scout->n);
}

static size_t remembered(const hms_scout *scout) {
    return scout->seen < scout->capacity ? scout->seen : scout->capacity;
}

void hms_scout_remember(hms_scout *scout, const double *point, double objective) {
    if (isinf(objective))
        return;
    size_t n = scout->n, slot = scout->seen++ % scout->capacity;
    memcpy(scout->points + slot * n, point, n * sizeof *point);
    scout->objectives[slot] = objective;
    if (objective < scout->lowest) {
        memcpy(scout->best, point, n * sizeof *point);
        scout->lowest = objective;
    }
}

void hms_scout_report(hms_scout *scout, const double *point, double objective) {
    if (objective < scout->lowest)
        scout->reach = fmax(scout->reach, 2 * scout->stride);
    else
        scout->reach = fmax(scout->stride, sqrt(scout->n)) / 2;
    hms_scout_remember(scout, point, objective);
}

/* The best point and its nearest neighbours, as whitened offsets from it and rises above it.
 * Returns their number. */
static size_t gather(const hms_scout *scout, const hms_gaussian *gaussian, double *offsets,
                     double *rises) {
    size_t n = scout->n, known = remembered(scout), count = 1;
    double *all = hms_copy(scout->points, known * n, sizeof *all);
    double *distances = hms_alloc(known, sizeof *distances);
    size_t *order = hms_alloc(known, sizeof *order);
    for (size_t k = 0; k < known; k++)
        cblas_daxpy(n, -1, scout->best, 1, all + k * n, 1);
    hms_gaussian_whiten(gaussian, all, known);
    for (size_t k = 0; k < known; k++)
        distances[k] = cblas_dnrm2(n, all + k * n, 1);
    hms_order_by(distances, known, order);
    double last = 0;
    for (size_t rank = 0; rank < known && count < scout->neighbours; rank++) {
        size_t k = order[rank];
        if (distances[k] == last) /* The same point again. */
            continue;
        last = distances[k];
        memcpy(offsets + count * n, all + k * n, n * sizeof *all);
        rises[count++] = scout->objectives[k] - scout->lowest;
    }
    free(order);
    free(distances);
    free(all);
    return count;
}

static bool fit_bowl(const hms_scout *scout, const hms_gaussian *gaussian, bowl *fitted) {
    size_t n = scout->n;
    double *offsets = hms_alloc(scout->neighbours * n, sizeof *offsets);
    double *rises = hms_alloc(scout->neighbours, sizeof *rises);
    double *gradient = hms_alloc(n, sizeof *gradient);
    size_t count = gather(scout, gaussian, offsets, rises);
    double highest = rises[cblas_idamax(count, rises, 1)];
    for (size_t k = 0; k < count; k++)
        rises[k] /= highest;
    bool fits =
        isnormal(highest) &&
        hms_rbf_derivatives(offsets, rises, count, n, gradient, fitted->axes) &&
        LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', n, fitted->axes, n, fitted->curvatures) == 0;
    if (fits)
        cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, fitted->axes, n, gradient, 1, 0,
                    fitted->slopes, 1);
    free(gradient);
    free(rises);
    free(offsets);
    return fits;
}

static double step_length(const bowl *surrogate, double damping) {
    double squared = 0;
    for (size_t i = 0; i < surrogate->n; i++) {
        double step = surrogate->slopes[i] / (surrogate->curvatures[i] + damping);
        squared += step * step;
    }
    return sqrt(squared);
}

/* Adds to all curvatures the least that makes them positive and keeps Newton's step in reach.
 * Returns the step's length. */
static double damp(bowl *surrogate, double reach) {
    double low = fmax(0, -surrogate->curvatures[0]);
    double high = low + cblas_dnrm2(surrogate->n, surrogate->slopes, 1) / reach;
    for (int halving = 0; halving < 50; halving++) {
        double middle = (low + high) / 2;
        if (step_length(surrogate, middle) <= reach)
            high = middle;
        else
            low = middle;
    }
    for (size_t i = 0; i < surrogate->n; i++)
        surrogate->curvatures[i] += high;
    return step_length(surrogate, 0);
}

/* Moves the point to the lowest place of the bowl in the box: that is the projection of its bottom
 * in the norm of the inverse Hessian. Uses up the bowl. */
static void descend(bowl *surrogate, const hms_gaussian *gaussian, double *point) {
    size_t n = surrogate->n;
    double *inverse = hms_alloc(n * n, sizeof *inverse);
    hms_gaussian_colour(gaussian, surrogate->axes, n);
    for (size_t i = 0; i < n; i++) {
        const double *axis = surrogate->axes + i * n;
        cblas_daxpy(n, -surrogate->slopes[i] / surrogate->curvatures[i], axis, 1, point, 1);
        cblas_dger(CblasRowMajor, n, n, 1 / surrogate->curvatures[i], axis, 1, axis, 1, inverse, n);
    }
    hms_project(inverse, n, point);
    free(inverse);
}

bool hms_scout_propose(hms_scout *scout, const hms_gaussian *gaussian, double *point) {
    size_t n = scout->n;
    if (remembered(scout) < hms_rbf_terms(n))
        return false;
    bowl surrogate = {n, hms_alloc(n, sizeof(double)), hms_alloc(n, sizeof(double)),
                      hms_alloc(n * n, sizeof(double))};
    scout->stride = fit_bowl(scout, gaussian, &surrogate) ? damp(&surrogate, scout->reach) : 0;
    bool proposed = isnormal(scout->stride) && isnormal(surrogate.curvatures[0]);
    if (proposed) {
        memcpy(point, scout->best, n * sizeof *point);
        descend(&surrogate, gaussian, point);
    }
    free(surrogate.slopes);
    free(surrogate.curvatures);
    free(surrogate.axes);
    return proposed;
}

void hms_scout_archive(hms_scout *scout, hms_archive *archive) {
    HMS_ARCHIVE(archive, "seen", scout->seen);
    HMS_ARCHIVE_FIXED(archive, "memory", scout->points, remembered(scout) * scout->n);
    HMS_ARCHIVE_FIXED(archive, "memory_objectives", scout->objectives, remembered(scout));
    HMS_ARCHIVE_FIXED(archive, "scout_best", scout->best, scout->n);
    HMS_ARCHIVE(archive, "scout_lowest", scout->lowest);
    HMS_ARCHIVE(archive, "reach", scout->reach);
    HMS_ARCHIVE(archive, "stride", scout->stride);
}
