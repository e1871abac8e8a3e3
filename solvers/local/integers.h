/* What a local search needs of a space with integer parameters. */
#ifndef HMS_LOCAL_INTEGERS_H
#define HMS_LOCAL_INTEGERS_H

#include "solvers/space.h"

size_t hms_integers_count(const hms_space *space);

/* The same space with its integers held at a point's. It borrows the constraints, so only
 * hms_integers_unpin() frees it. */
hms_space *hms_integers_pin(const hms_space *space, const double *point);
void hms_integers_unpin(hms_space **pinned);

/* Appends to points[*count][n] the allowed points at which one integer differs by 1 from the
 * centre's; real parameters give way where a constraint needs it. */
double *hms_integers_add_neighbours(const hms_space *space, const double *centre, double *points,
                                    size_t *count);
/* The same where two differ. Of more than a few integers, one of the two must be stopped by a
 * constraint from moving alone. */
double *hms_integers_add_diagonals(const hms_space *space, const double *centre, double *points,
                                   size_t *count);
/* Appends the point that lies twice as far again as the move from `before`. */
double *hms_integers_add_leap(const hms_space *space, const double *before, const double *centre,
                              double *points, size_t *count);

#endif
