/* The part of a sum of squares' curvature that Gauss-Newton leaves out: the residuals times their
 * second derivatives. It matters where large residuals remain, and is learnt from successive
 * Jacobians by the sized secant update of Dennis, Gay and Welsch. */
#ifndef HMS_LOCAL_SECOND_ORDER_H
#define HMS_LOCAL_SECOND_ORDER_H

#include "solvers/local/common/derivatives.h"

typedef struct {
    const hms_derivatives *derivatives;
    double *term; /* [n][n]: half of the Hessian, less J'J. */
    bool known, has_old;
    double *old_x, *old_gradient; /* [n]: at the previous Jacobian. */
    double *mixed_gradient;       /* [n]: that Jacobian's transpose times the residuals here. */
} hms_second_order;

hms_second_order hms_second_order_of(const hms_derivatives *derivatives);
void hms_second_order_free(hms_second_order *self);
void hms_second_order_archive(hms_second_order *self, hms_archive *archive);

/* Before new derivatives replace the old ones, and after. */
void hms_second_order_prepare(hms_second_order *self);
void hms_second_order_update(hms_second_order *self);

/* Returns false, with the subproblem ruined, if the sum is not positive definite. */
bool hms_second_order_add(const hms_second_order *self, hms_subproblem *subproblem);

#endif
