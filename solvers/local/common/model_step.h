/* Minimises the true objective on a model of the residuals, within the trust region and at no
 * evaluations. It serves where one least-squares solution will not do: for an objective such as KGE
 * or a robust loss, and for a model that is not linear. */
#ifndef HMS_LOCAL_MODEL_STEP_H
#define HMS_LOCAL_MODEL_STEP_H

#include "solvers/local/common/trust_region.h"

typedef struct {
    hms_trust_region *region;
    const double *residuals;    /* [m]: here. */
    const double *jacobian;     /* [n][m] */
    const double *second_order; /* [n][n]: half of what is added to the Hessian, or NULL. */
    double radius;
    hms_move_limit *limit;
    /* Adds what is not linear, a step away, to whichever of residuals[m] and jacobian[n][m] is not
     * NULL. A linear model has none. */
    void (*add_curvature)(void *context, const double *step, double *residuals, double *jacobian);
    void *context;
} hms_residual_model;

/* Leaves the step in the region's subproblem, and returns its gain. */
double hms_model_step(const hms_residual_model *model);

#endif
