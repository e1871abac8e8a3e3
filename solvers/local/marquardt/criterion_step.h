/* The step for an objective that is not a sum of squares, such as KGE or a robust loss. The model
 * is still linear in the residuals, and the true objective is minimised on it, at no evaluations.
 */
#ifndef HMS_LOCAL_CRITERION_STEP_H
#define HMS_LOCAL_CRITERION_STEP_H

#include "solvers/local/common/trust_region.h"

typedef struct {
    hms_trust_region *region;
    const double *residuals;    /* [m] */
    const double *jacobian;     /* [n][m] */
    const double *second_order; /* [n][n]: half of what is added to the Hessian, or NULL. */
    double radius;
    hms_move_limit *limit;
} hms_criterion_problem;

/* Leaves the step in the region's subproblem, and returns its gain. */
double hms_criterion_step(const hms_criterion_problem *problem);

#endif
