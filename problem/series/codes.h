/* Measurements that look like a code for a missing value. */
#ifndef HMS_PROBLEM_CODES_H
#define HMS_PROBLEM_CODES_H

#include "proto/problem.pb-c.h"

/* Adds a warning for each series, and each column of a formula, that has one in a scored row. */
void hms_problem_warn_of_codes(Hms__Problem *problem);

#endif
