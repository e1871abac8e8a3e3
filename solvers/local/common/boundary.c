#include "solvers/local/common/boundary.h"

#include <string.h>

#include "solvers/constraints.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

static const double CURVATURE_STEP = 1e-4; /* Scaled. */

/* Returns [count] excesses and then [count][n] scaled slopes. */
static double *linearise(const hms_iterate *it, const double *point) {
    const hms_constraints *constraints = &it->space->constraints;
    size_t count = constraints->count, n_axes = constraints->n_axes;
    double *excess = hms_doubles(count * (1 + it->n)), *slopes = hms_doubles(count * n_axes);
    hms_space_excess_slopes(it->space, point, excess, slopes);
    for (size_t k = 0; k < count; k++)
        for (size_t a = 0; a < n_axes; a++) {
            size_t axis = constraints->axes[a];
            excess[count + k * it->n + axis] = slopes[k * n_axes + a] * it->scale[axis];
        }
    free(slopes);
    return excess;
}

void hms_boundary_add_planes(const hms_iterate *it, hms_planes *planes) {
    size_t count = it->space->constraints.count;
    if (count == 0)
        return;
    double *excess = linearise(it, it->here.x);
    for (size_t k = 0; k < count; k++)
        hms_planes_add(planes, excess + count + k * it->n, -excess[k]);
    free(excess);
}

/* Half the Hessian of the constraints' sum with these weights, scaled, over their own axes. */
static void find_hessian(const hms_iterate *it, const double *here, const double *weights,
                         double *hessian) {
    const hms_constraints *constraints = &it->space->constraints;
    size_t count = constraints->count, n_axes = constraints->n_axes;
    double *point = hms_copy(it->here.x, it->n, sizeof *point);
    for (size_t a = 0; a < n_axes; a++) {
        size_t axis = constraints->axes[a];
        double x = point[axis], above = it->space->upper[axis] - x,
               below = x - it->space->lower[axis];
        double step = copysign(CURVATURE_STEP, above - below);
        point[axis] = x + step * it->scale[axis];
        double *moved = linearise(it, point);
        point[axis] = x;
        for (size_t k = 0; k < count; k++)
            for (size_t b = 0; b < n_axes; b++) {
                size_t at = count + k * it->n + constraints->axes[b];
                double quarter = weights[k] * (moved[at] - here[at]) / step / 4;
                hessian[a * n_axes + b] += quarter;
                hessian[b * n_axes + a] += quarter;
            }
        free(moved);
    }
    free(point);
}

bool hms_boundary_add_curvature(const hms_iterate *it, const hms_planes *planes,
                                hms_subproblem *problem) {
    const hms_constraints *constraints = &it->space->constraints;
    size_t n = it->n, count = constraints->count, n_axes = constraints->n_axes, kept = 0;
    double pressure = hms_norm(planes->multipliers, count);
    if (!(pressure > 0))
        return false;
    double *here = linearise(it, it->here.x), *weights = hms_doubles(count);
    for (size_t k = 0; k < count; k++)
        if (planes->multipliers[k] > 0)
            weights[k] = planes->multipliers[k] / hms_norm(here + count + k * n, n);
    double *vectors = hms_doubles(n_axes * (n_axes + 1)), *values = vectors + n_axes * n_axes;
    double *rows = hms_doubles(n_axes * (n + 1));
    find_hessian(it, here, weights, vectors);
    hms_symmetric_eigen(vectors, n_axes, values);
    for (size_t k = 0; k < n_axes; k++) {
        if (!(values[k] > 1e-3 * pressure))
            continue;
        for (size_t a = 0; a < n_axes; a++)
            rows[kept * (n + 1) + constraints->axes[a]] = sqrt(values[k]) * vectors[k * n_axes + a];
        kept++;
    }
    if (kept > 0)
        hms_subproblem_add_rows(problem, rows, kept);
    free(rows);
    free(vectors);
    free(weights);
    free(here);
    return kept > 0;
}

bool hms_boundary_is_touched(const hms_iterate *it) {
    size_t count = it->space->constraints.count;
    if (count == 0)
        return false;
    bool *is_active = hms_alloc(count, sizeof *is_active);
    hms_space_find_active(it->space, it->here.x, is_active);
    bool touched = memchr(is_active, true, count) != NULL;
    free(is_active);
    return touched;
}

static bool is_real(const hms_space *space, size_t axis) {
    return !space->axes[axis].integer && space->lower[axis] < space->upper[axis];
}

static bool has_room(const hms_iterate *it, const double *steps, double *point) {
    const hms_space *space = it->space;
    bool all = hms_space_allows(space, point);
    for (size_t a = 0; a < space->constraints.n_axes && all; a++) {
        size_t axis = space->constraints.axes[a];
        double x = point[axis], step = fmax(fabs(steps[axis]), it->resolution[axis]);
        all = !is_real(space, axis);
        for (int sign = -1; sign <= 1 && !all; sign += 2) {
            point[axis] = x + sign * step;
            all = point[axis] >= space->lower[axis] && point[axis] <= space->upper[axis] &&
                  hms_space_allows(space, point);
        }
        point[axis] = x;
    }
    return all;
}

/* The mean of the allowed points nearest to those `factor` steps away along each axis. */
static void find_centroid(const hms_iterate *it, const double *steps, double factor,
                          double *centroid) {
    const hms_space *space = it->space;
    size_t n_axes = space->constraints.n_axes;
    double *point = hms_doubles(it->n), *shift = memset(centroid, 0, it->n * sizeof *centroid);
    for (size_t k = 0; k < 2 * n_axes; k++) {
        size_t axis = space->constraints.axes[k / 2];
        double step = factor * fmax(fabs(steps[axis]), it->resolution[axis]);
        memcpy(point, it->here.x, it->n * sizeof *point);
        point[axis] = hms_space_snap(space, axis, point[axis] + (k % 2 ? step : -step));
        if (!is_real(space, axis) || !hms_space_project(space, point))
            continue;
        for (size_t j = 0; j < it->n; j++)
            shift[j] += (point[j] - it->here.x[j]) / (2 * n_axes);
    }
    for (size_t j = 0; j < it->n; j++)
        centroid[j] = hms_space_snap(space, j, it->here.x[j] + shift[j]);
    free(point);
}

bool hms_boundary_find_room(const hms_iterate *it, const double *steps, double *point) {
    if (it->space->constraints.count == 0 ||
        has_room(it, steps, memcpy(point, it->here.x, it->n * sizeof *point)))
        return false;
    for (int doubling = 2; doubling < 14; doubling++) {
        find_centroid(it, steps, ldexp(1, doubling), point);
        if (has_room(it, steps, point))
            return true;
    }
    return false;
}
