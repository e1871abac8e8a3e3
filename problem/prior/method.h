/* When a problem is left to the ensemble's method, whatever strategy it names. */
#ifndef HMS_PRIOR_METHOD_H
#define HMS_PRIOR_METHOD_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* The other strategies keep matrices of parameters by parameters. */
enum { HMS_MOST_PARAMETERS_TO_SEARCH = 2000 };

/* Turns to that method where the problem needs it, and checks that it suits. Without
 * `budget_is_known` it leaves open what depends on the budget, and may be called again. */
bool hms_problem_choose_method(Hms__Problem *problem, bool budget_is_known, hms_error *error);

#endif
