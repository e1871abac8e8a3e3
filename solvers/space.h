/* The searched parameters, and the three ways to write a point.
 *
 * values   the parameters in the user's units
 * point    search coordinates: the value, or its log10 for a log-scaled parameter
 * unit     the point mapped onto [0, 1] between its bounds */
#ifndef HMS_SPACE_H
#define HMS_SPACE_H

#include "solvers/axis.h"

/* Inequalities between the parameters. The space owns all of it. */
typedef struct {
    size_t count;
    /* excess[count] gets each left side less its right. A point is allowed if all are <= 0. */
    void (*excess)(void *context, const double *values, double *excess);
    void (*destroy)(void *context);
    void *context;
    size_t *axes, n_axes; /* Those that any of them depends on. */
    double *allowed;      /* The values of one allowed point, once that is known. */
} hms_constraints;

typedef struct {
    size_t n;
    hms_axis *axes;
    double *lower, *upper; /* In search coordinates; half a step wider for integers. */
    double *extent;        /* upper - lower; where that is infinite, the size of the start. */
    hms_constraints constraints;
} hms_space;

/* Copies axes[n]. */
hms_space *hms_space_new(const hms_axis *axes, size_t n);
/* Linear axes with these bounds and nothing else. */
hms_space *hms_space_box(const double *lower, const double *upper, size_t n);
void hms_space_destroy(hms_space **space);

/* The value that the model gets for a coordinate: inside the bounds, and rounded to its field or to
 * a whole number. */
double hms_space_value(const hms_space *space, size_t axis, double coordinate);
double hms_space_unrounded(const hms_space *space, size_t axis, double coordinate);
double hms_space_coordinate(const hms_space *space, size_t axis, double value);
void hms_space_point(const hms_space *space, const double *values, double *point);

/* The coordinate that the model really sees. Snapping again changes nothing. */
double hms_space_snap(const hms_space *space, size_t axis, double coordinate);

/* Input and output may be the same array. */
void hms_space_to_unit(const hms_space *space, const double *point, double *unit);
void hms_space_from_unit(const hms_space *space, const double *unit, double *point);

/* The user's start, with the middle of the bounds where there is none, or as near to that as the
 * constraints allow. Returns whether any parameter has one. */
bool hms_space_start(const hms_space *space, double *point);

/* Euclidean, in the unit box. */
double hms_space_distance(const hms_space *space, const double *a, const double *b);

#endif
