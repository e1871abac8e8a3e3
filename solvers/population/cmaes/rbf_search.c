#include "solvers/population/cmaes/rbf_search.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/population/cmaes/projection.h"
#include "solvers/population/cmaes/rbf.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

struct hms_rbf_search {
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

hms_rbf_search *hms_rbf_search_new(size_t n, double neighbours_a_term) {
    hms_rbf_search *rbf_search = hms_alloc(1, sizeof *rbf_search);
    rbf_search->n = n;
    rbf_search->neighbours = (size_t)ceil(neighbours_a_term * hms_rbf_terms(n));
    rbf_search->capacity = 2 * rbf_search->neighbours;
    rbf_search->points = hms_alloc(rbf_search->capacity * n, sizeof(double));
    rbf_search->objectives = hms_alloc(rbf_search->capacity, sizeof(double));
    rbf_search->best = hms_alloc(n, sizeof(double));
    hms_rbf_search_forget(rbf_search);
    return rbf_search;
}

void hms_rbf_search_destroy(hms_rbf_search **rbf_search) {
    if (!*rbf_search)
        return;
    free((*rbf_search)->points);
    free((*rbf_search)->objectives);
    free((*rbf_search)->best);
    free(*rbf_search);
    *rbf_search = NULL;
}

void hms_rbf_search_forget(hms_rbf_search *rbf_search) {
    rbf_search->seen = 0;
    rbf_search->lowest = INFINITY;
    rbf_search->reach = sqrt(rbf_search->n);
}

static size_t remembered(const hms_rbf_search *rbf_search) {
    return rbf_search->seen < rbf_search->capacity ? rbf_search->seen : rbf_search->capacity;
}

void hms_rbf_search_remember(hms_rbf_search *rbf_search, const double *point, double objective) {
    if (isinf(objective))
        return;
    size_t n = rbf_search->n, slot = rbf_search->seen++ % rbf_search->capacity;
    memcpy(rbf_search->points + slot * n, point, n * sizeof *point);
    rbf_search->objectives[slot] = objective;
    if (objective < rbf_search->lowest) {
        memcpy(rbf_search->best, point, n * sizeof *point);
        rbf_search->lowest = objective;
    }
}

void hms_rbf_search_report(hms_rbf_search *rbf_search, const double *point, double objective) {
    if (objective < rbf_search->lowest)
        rbf_search->reach = fmax(rbf_search->reach, 2 * rbf_search->stride);
    else
        rbf_search->reach = fmax(rbf_search->stride, sqrt(rbf_search->n)) / 2;
    hms_rbf_search_remember(rbf_search, point, objective);
}

/* The best point and its nearest neighbours, as whitened offsets from it and rises above it.
 * Returns their number. */
static size_t gather(const hms_rbf_search *rbf_search, const hms_gaussian *gaussian,
                     double *offsets, double *rises) {
    size_t n = rbf_search->n, known = remembered(rbf_search), count = 1;
    double *all = hms_copy(rbf_search->points, known * n, sizeof *all);
    double *distances = hms_alloc(known, sizeof *distances);
    size_t *order = hms_alloc(known, sizeof *order);
    for (size_t k = 0; k < known; k++)
        cblas_daxpy(n, -1, rbf_search->best, 1, all + k * n, 1);
    hms_gaussian_whiten(gaussian, all, known);
    for (size_t k = 0; k < known; k++)
        distances[k] = cblas_dnrm2(n, all + k * n, 1);
    hms_order_by(distances, known, order);
    double last = 0;
    for (size_t rank = 0; rank < known && count < rbf_search->neighbours; rank++) {
        size_t k = order[rank];
        if (distances[k] == last) /* The same point again. */
            continue;
        last = distances[k];
        memcpy(offsets + count * n, all + k * n, n * sizeof *all);
        rises[count++] = rbf_search->objectives[k] - rbf_search->lowest;
    }
    free(order);
    free(distances);
    free(all);
    return count;
}

static bool fit_bowl(const hms_rbf_search *rbf_search, const hms_gaussian *gaussian, bowl *fitted) {
    size_t n = rbf_search->n;
    double *offsets = hms_alloc(rbf_search->neighbours * n, sizeof *offsets);
    double *rises = hms_alloc(rbf_search->neighbours, sizeof *rises);
    double *gradient = hms_alloc(n, sizeof *gradient);
    size_t count = gather(rbf_search, gaussian, offsets, rises);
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

bool hms_rbf_search_propose(hms_rbf_search *rbf_search, const hms_gaussian *gaussian,
                            double *point) {
    size_t n = rbf_search->n;
    if (remembered(rbf_search) < hms_rbf_terms(n))
        return false;
    bowl surrogate = {n, hms_alloc(n, sizeof(double)), hms_alloc(n, sizeof(double)),
                      hms_alloc(n * n, sizeof(double))};
    rbf_search->stride =
        fit_bowl(rbf_search, gaussian, &surrogate) ? damp(&surrogate, rbf_search->reach) : 0;
    bool proposed = isnormal(rbf_search->stride) && isnormal(surrogate.curvatures[0]);
    if (proposed) {
        memcpy(point, rbf_search->best, n * sizeof *point);
        descend(&surrogate, gaussian, point);
    }
    free(surrogate.slopes);
    free(surrogate.curvatures);
    free(surrogate.axes);
    return proposed;
}

void hms_rbf_search_archive(hms_rbf_search *rbf_search, hms_archive *archive) {
    HMS_ARCHIVE(archive, "seen", rbf_search->seen);
    HMS_ARCHIVE_FIXED(archive, "memory", rbf_search->points,
                      remembered(rbf_search) * rbf_search->n);
    HMS_ARCHIVE_FIXED(archive, "memory_objectives", rbf_search->objectives, remembered(rbf_search));
    HMS_ARCHIVE_FIXED(archive, "rbf_search_best", rbf_search->best, rbf_search->n);
    HMS_ARCHIVE(archive, "rbf_search_lowest", rbf_search->lowest);
    HMS_ARCHIVE(archive, "reach", rbf_search->reach);
    HMS_ARCHIVE(archive, "stride", rbf_search->stride);
}
