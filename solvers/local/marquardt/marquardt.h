/* Levenberg-Marquardt in a trust region. A Jacobian costs n evaluations and a step one, so each
 * Jacobian is made to last: a trial that misses shows how the residuals curve, and the next one
 * bends with them; one that succeeds updates the Jacobian, and the next one goes on from there. */
#ifndef HMS_LOCAL_MARQUARDT_H
#define HMS_LOCAL_MARQUARDT_H

#include "solvers/local/method.h"

extern const hms_local_method hms_marquardt;

#endif
