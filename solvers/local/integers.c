#include "solvers/local/integers.h"

#include <math.h>
#include <string.h>

#include "solvers/constraints.h"
#include "support/memory.h"

enum { FEW = 4, MOST_DIAGONALS = 60 };

size_t hms_integers_count(const hms_space *space) {
    size_t count = 0;
    for (size_t j = 0; j < space->n; j++)
        count += space->axes[j].integer;
    return count;
}

hms_space *hms_integers_pin(const hms_space *space, const double *point) {
    hms_axis *axes = hms_copy(space->axes, space->n, sizeof *axes);
    for (size_t j = 0; j < space->n; j++) {
        double value = hms_space_value(space, j, point[j]);
        if (axes[j].integer)
            axes[j] = (hms_axis){value, value, axes[j].log, .start = value, .scale = 1};
    }
    hms_space *pinned = hms_space_new(axes, space->n);
    pinned->constraints = space->constraints;
    memcpy(pinned->extent, space->extent, space->n * sizeof(double));
    free(axes);
    return pinned;
}

void hms_integers_unpin(hms_space **pinned) {
    if (*pinned)
        (*pinned)->constraints = (hms_constraints){0};
    hms_space_destroy(pinned);
}

/* Returns whether the bounds let it move at all. */
static bool shift(const hms_space *space, size_t axis, double change, double *point) {
    double value = hms_space_value(space, axis, point[axis]);
    double moved = fmin(fmax(value + change, space->axes[axis].lower), space->axes[axis].upper);
    point[axis] = hms_space_coordinate(space, axis, moved);
    return moved != value;
}

/* Leaves the integers as they are. */
static bool make_allowed(const hms_space *space, double *point) {
    hms_space *pinned = hms_integers_pin(space, point);
    bool allowed = hms_space_project(pinned, point);
    hms_integers_unpin(&pinned);
    return allowed;
}

static double *append(const hms_space *space, const double *point, double *points, size_t *count) {
    points = hms_resize(points, (*count + 1) * space->n, sizeof *points);
    memcpy(points + (*count)++ * space->n, point, space->n * sizeof *point);
    return points;
}

/* Move k takes parameter k / 2 down or up. */
static bool make_move(const hms_space *space, size_t k, double *point) {
    return space->axes[k / 2].integer && shift(space, k / 2, k % 2 ? 1 : -1, point);
}

double *hms_integers_add_neighbours(const hms_space *space, const double *centre, double *points,
                                    size_t *count) {
    double *point = hms_alloc(space->n, sizeof *point);
    for (size_t k = 0; k < 2 * space->n; k++)
        if (make_move(space, k, memcpy(point, centre, space->n * sizeof *point)) &&
            make_allowed(space, point))
            points = append(space, point, points, count);
    free(point);
    return points;
}

double *hms_integers_add_diagonals(const hms_space *space, const double *centre, double *points,
                                   size_t *count) {
    size_t n = space->n, most = *count + MOST_DIAGONALS;
    double *point = hms_alloc(n, sizeof *point);
    bool *wants_partner = hms_alloc(2 * n, sizeof(bool)),
         are_few = hms_integers_count(space) <= FEW;
    for (size_t k = 0; k < 2 * n; k++)
        wants_partner[k] = make_move(space, k, memcpy(point, centre, n * sizeof *point)) &&
                           (are_few || !make_allowed(space, point));
    for (size_t a = 0; a < 2 * n; a++)
        for (size_t b = 0; b < a - a % 2 && *count < most; b++)
            if ((wants_partner[a] || wants_partner[b]) &&
                make_move(space, a, memcpy(point, centre, n * sizeof *point)) &&
                make_move(space, b, point) && make_allowed(space, point))
                points = append(space, point, points, count);
    free(wants_partner);
    free(point);
    return points;
}

double *hms_integers_add_leap(const hms_space *space, const double *before, const double *centre,
                              double *points, size_t *count) {
    double *point = hms_copy(centre, space->n, sizeof *point);
    bool moved = false;
    for (size_t j = 0; j < space->n; j++) {
        double change = hms_space_value(space, j, centre[j]) - hms_space_value(space, j, before[j]);
        if (space->axes[j].integer)
            moved = shift(space, j, 2 * change, point) || moved;
        else
            point[j] = hms_space_snap(space, j, 3 * centre[j] - 2 * before[j]);
    }
    if (moved && make_allowed(space, point))
        points = append(space, point, points, count);
    free(point);
    return points;
}
