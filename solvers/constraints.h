/* The part of a space that its constraints allow. Points are in search coordinates. */
#ifndef HMS_CONSTRAINTS_H
#define HMS_CONSTRAINTS_H

#include "solvers/space.h"

/* The values that the model gets for a point: those of the point itself if it is allowed, and else
 * of the nearest that is. Returns the distance to that in the unit box. */
double hms_space_values(const hms_space *space, const double *point, double *values);

/* Whether the point's own values, rounded as the model would get them, keep every constraint. */
bool hms_space_allows(const hms_space *space, const double *point);
bool hms_space_allows_values(const hms_space *space, const double *values);

/* excess[constraints.count] at the point's unrounded values, so that it is smooth. */
void hms_space_excess(const hms_space *space, const double *point, double *excess);

/* The same, and slopes[constraints.count][constraints.n_axes] by those axes' coordinates. */
void hms_space_excess_slopes(const hms_space *space, const double *point, double *excess,
                             double *slopes);

/* is_active[constraints.count]: whether the point lies on each, as nearly as rounding lets it. */
void hms_space_find_active(const hms_space *space, const double *point, bool *is_active);

/* Moves a point that is not allowed to about the nearest that is, which is then snapped. An axis
 * with equal bounds stays. Returns false if it finds none, and the point is then unchanged. */
bool hms_space_project(const hms_space *space, double *point);

#endif
