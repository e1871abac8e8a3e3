/* Whether the parameters' values fit their template fields. */
#ifndef HMS_PROBLEM_FIELDS_H
#define HMS_PROBLEM_FIELDS_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* Tries the bounds and the start of each, so that a narrow field shows before the first run. */
bool hms_problem_check_fields(const Hms__Problem *problem, hms_error *error);

#endif
