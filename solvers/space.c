#include "solvers/space.h"

#include <math.h>

#include "support/memory.h"

double hms_space_coordinate(const hms_space *space, size_t axis, double value) {
    return hms_axis_kind_of(&space->axes[axis])->coordinate(value);
}

hms_space *hms_space_new(const hms_axis *axes, size_t n) {
    hms_space *space = hms_alloc(1, sizeof *space);
    *space = (hms_space){n,
                         hms_copy(axes, n, sizeof *axes),
                         hms_alloc(n, sizeof(double)),
                         hms_alloc(n, sizeof(double)),
                         hms_alloc(n, sizeof(double)),
                         {0}};
    for (size_t i = 0; i < n; i++) {
        double margin = hms_axis_kind_of(&axes[i])->margin;
        space->lower[i] = hms_space_coordinate(space, i, axes[i].lower - margin);
        space->upper[i] = hms_space_coordinate(space, i, axes[i].upper + margin);
        space->extent[i] = space->upper[i] - space->lower[i];
        if (!isfinite(space->extent[i]))
            space->extent[i] = !axes[i].log && fabs(axes[i].start) > 0 ? fabs(axes[i].start) : 1;
    }
    return space;
}

hms_space *hms_space_box(const double *lower, const double *upper, size_t n) {
    hms_axis *axes = hms_alloc(n, sizeof *axes);
    for (size_t i = 0; i < n; i++)
        axes[i] = (hms_axis){.lower = lower[i], .upper = upper[i], .start = NAN, .scale = 1};
    hms_space *space = hms_space_new(axes, n);
    free(axes);
    return space;
}

void hms_space_destroy(hms_space **space) {
    if (!*space)
        return;
    hms_constraints *constraints = &(*space)->constraints;
    if (constraints->count)
        constraints->destroy(constraints->context);
    free(constraints->axes);
    free(constraints->allowed);
    free((*space)->axes);
    free((*space)->lower);
    free((*space)->upper);
    free((*space)->extent);
    free(*space);
    *space = NULL;
}

double hms_space_unrounded(const hms_space *space, size_t axis, double coordinate) {
    const hms_axis *rules = &space->axes[axis];
    const hms_axis_kind *kind = hms_axis_kind_of(rules);
    /* A logarithm does not come back exactly, but the user's own numbers must. */
    double value = rules->log && coordinate == kind->coordinate(rules->start)
                       ? rules->start
                       : kind->value(coordinate);
    if (!(coordinate > space->lower[axis]) || value < rules->lower)
        return rules->lower;
    return coordinate >= space->upper[axis] || value > rules->upper ? rules->upper : value;
}

double hms_space_value(const hms_space *space, size_t axis, double coordinate) {
    const hms_axis *rules = &space->axes[axis];
    double value =
        hms_axis_kind_of(rules)->nearest(rules, hms_space_unrounded(space, axis, coordinate));
    return value + 0.0; /* Turns -0 into 0, so that equal values have equal bytes. */
}

void hms_space_point(const hms_space *space, const double *values, double *point) {
    for (size_t i = 0; i < space->n; i++)
        point[i] = hms_space_coordinate(space, i, values[i]);
}

double hms_space_snap(const hms_space *space, size_t axis, double coordinate) {
    if (!space->axes[axis].field_width && !space->axes[axis].integer)
        return fmin(fmax(coordinate, space->lower[axis]), space->upper[axis]);
    return hms_space_coordinate(space, axis, hms_space_value(space, axis, coordinate));
}

static double origin(const hms_space *space, size_t axis) {
    return isfinite(space->lower[axis]) ? space->lower[axis] : 0;
}

void hms_space_to_unit(const hms_space *space, const double *point, double *unit) {
    for (size_t i = 0; i < space->n; i++)
        unit[i] = (point[i] - origin(space, i)) / space->extent[i];
}

void hms_space_from_unit(const hms_space *space, const double *unit, double *point) {
    for (size_t i = 0; i < space->n; i++) {
        double coordinate = origin(space, i) + unit[i] * space->extent[i];
        point[i] = fmin(fmax(coordinate, space->lower[i]), space->upper[i]);
    }
}

bool hms_space_start(const hms_space *space, double *point) {
    bool given = false;
    for (size_t i = 0; i < space->n; i++) {
        double start = space->axes[i].start;
        given = given || !isnan(start);
        if (space->constraints.allowed)
            start = space->constraints.allowed[i];
        point[i] = isnan(start) ? space->lower[i] + space->extent[i] / 2
                                : hms_space_coordinate(space, i, start);
    }
    return given;
}

double hms_space_distance(const hms_space *space, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < space->n; i++) {
        double gap = (a[i] - b[i]) / space->extent[i];
        sum += gap * gap;
    }
    return sqrt(sum);
}
