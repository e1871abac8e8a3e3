/* Learns a scalar objective's Hessian from the gradient's change over each step.
 *
 * Plain BFGS spoils what earlier steps taught it unless every line search is exact. So earlier
 * pairs of step and change are kept while one quadratic could have made them all, and each new pair
 * is made conjugate to them first. The update then keeps them true, and a quadratic is known after
 * n steps. The part of the Hessian that no kept pair vouches for is rescaled freely. */
#ifndef HMS_LOCAL_BFGS_H
#define HMS_LOCAL_BFGS_H

#include "solvers/local/common/iterate.h"

typedef struct {
    hms_iterate *iterate; /* Has the Hessian on loan while it is more than a guess. */
    double *hessian;      /* [n][n] */
    double *pairs;        /* [count][2][n], oldest first. */
    uint32_t count;
    double rescaled; /* The product of the rescalings so far. */
    double *image;   /* [n]: room for the Hessian times a step. */
} hms_bfgs;

hms_bfgs hms_bfgs_of(hms_iterate *iterate);
void hms_bfgs_free(hms_bfgs *self);
void hms_bfgs_archive(hms_bfgs *self, hms_archive *archive);

void hms_bfgs_assume(hms_bfgs *self, const double *hessian);
/* Makes the Hessian a guess, the same in every scaled direction. */
void hms_bfgs_reset(hms_bfgs *self, double curvature);
/* Ruins the step and the gradient's change. `drift` is the share by which the curvature at the
 * step's end exceeds its mean. */
void hms_bfgs_update(hms_bfgs *self, double *step, double *change, double drift, bool is_exact);
/* Multiplies the curvature along a step, whose rise is `expected`, by a factor. */
void hms_bfgs_stretch(hms_bfgs *self, const double *step, double expected, double factor);

/* Of the objective over a step, from its curvature alone. */
double hms_bfgs_rise(const hms_bfgs *self, const double *step);

#endif
