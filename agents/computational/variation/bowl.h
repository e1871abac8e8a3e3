/* Fits a bowl whose axes are those of the box through scattered values. */
#ifndef HMS_BOWL_H
#define HMS_BOWL_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t n, count;
    const double *points; /* [count][n] */
    const double *values;
    const double *centre; /* [n]: where an axis that the points do not explore stays. */
    bool round;           /* One curvature for all axes, in place of one each. */
} hms_bowl_data;

size_t hms_bowl_unknowns(size_t n, bool round);

/* Fills bottom[n], inside the unit box, and returns the share of the values' variance that the
 * bowl explains, adjusted for its unknowns. Returns -INFINITY if it opens downwards. */
double hms_bowl_fit(const hms_bowl_data *data, double *bottom);

#endif
