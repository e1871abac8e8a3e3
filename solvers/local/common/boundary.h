/* What a search needs where it stands on or near the problem's constraints. They cost no
 * evaluations. */
#ifndef HMS_LOCAL_BOUNDARY_H
#define HMS_LOCAL_BOUNDARY_H

#include "solvers/local/common/iterate.h"
#include "solvers/local/common/planes.h"

/* Adds each constraint, linearised here, as a plane for scaled steps. */
void hms_boundary_add_planes(const hms_iterate *it, hms_planes *planes);

/* A step along a plane leaves a constraint that curves, and what the way back costs is curvature
 * too. Adds it to the subproblem's model, by the first planes' multipliers. Returns false, changing
 * nothing, if there is none. */
bool hms_boundary_add_curvature(const hms_iterate *it, const hms_planes *planes,
                                hms_subproblem *problem);

/* Whether here lies on a constraint. */
bool hms_boundary_is_touched(const hms_iterate *it);

/* In a corner, a parameter may be unable to move alone either way. Writes a point[n] just inside,
 * from which all can take their steps[n], or returns false if here will do or none is found. */
bool hms_boundary_find_room(const hms_iterate *it, const double *steps, double *point);

#endif
