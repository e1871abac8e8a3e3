/* The quasi-Newton method for scalar objectives: a self-scaling BFGS Hessian, whose step within
 * the bounds gives the direction of a line search. */
#ifndef HMS_LOCAL_QUASI_NEWTON_H
#define HMS_LOCAL_QUASI_NEWTON_H

#include "solvers/local/method.h"

extern const hms_local_method hms_quasi_newton;

#endif
