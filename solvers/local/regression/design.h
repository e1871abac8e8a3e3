/* Which evaluations a surrogate is best served by. Errors in its linear terms misplace the minimum,
 * and the regret is what that is expected to cost in the sum of squares. */
#ifndef HMS_LOCAL_DESIGN_H
#define HMS_LOCAL_DESIGN_H

#include "solvers/local/regression/surrogate.h"

typedef struct {
    hms_surrogate *surrogate;
    double *cost;       /* [1 + n] squared: the regret is its product with the terms' covariance. */
    double *directions; /* [n][n]: scaled, those with the most regret last. */
    double regret;
    double *curvatures; /* [n]: of the sum of squares along its axes, scaled, ascending. */
} hms_design;

/* For a minimum that lies within a scaled radius, and has about these residuals[m]. */
hms_design hms_design_of(hms_surrogate *surrogate, const double *residuals, double radius);
void hms_design_free(hms_design *self);

/* Writes the step[n] to the evaluation that lowers the regret most. With a rank above 0 it is
 * another good one. */
void hms_design_choose(hms_design *self, double radius, size_t rank, double *step);
/* Takes from the surrogate the points that would be missed least, but for that here and the newest,
 * until it has room for so many more. That ends its fit. */
void hms_design_make_room(const hms_design *self, size_t count);

#endif
