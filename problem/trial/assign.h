/* Values that the user gives to parameters by name. */
#ifndef HMS_TRIAL_ASSIGN_H
#define HMS_TRIAL_ASSIGN_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* Each NAME=VALUE among words[count] becomes that parameter's start. */
bool hms_problem_assign(Hms__Problem *problem, const char *const *words, size_t count,
                        hms_error *error);

#endif
