/* The method for residuals that are noisy or rough. It takes no differences. Each evaluation joins
 * a regression of the residuals, and is either the step to that model's minimum within a trust
 * region, or placed to tell the model most. The search stands where the model, not the noise, is
 * lowest. */
#ifndef HMS_LOCAL_REGRESSION_H
#define HMS_LOCAL_REGRESSION_H

#include "solvers/local/method.h"

enum { HMS_REGRESSION_MOST_PARAMETERS = 50 };

extern const hms_local_method hms_regression;

#endif
