/* Arithmetic on points of the unit box, and on their coordinates. */
#ifndef HMS_UNIT_H
#define HMS_UNIT_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "solvers/inference/matrix.h"

static inline double hms_between(double from, double to, double part) {
    return from + part * (to - from);
}

static inline double hms_within(double value, double lowest, double highest) {
    return fmin(fmax(value, lowest), highest);
}

static inline double hms_unit_gap(const double *a, const double *b, size_t n) {
    return sqrt(hms_squared_distance(a, b, n));
}

static inline void hms_unit_copy(double *to, const double *from, size_t n) {
    memcpy(to, from, n * sizeof *to);
}

static inline bool hms_unit_on_wall(double coordinate) {
    return fabs(coordinate - 0.5) > 0.49;
}

/* Mirrors a coordinate at the walls until it is inside. */
static inline double hms_unit_fold(double coordinate) {
    return fabs(remainder(coordinate, 2));
}

#endif
