/* What hms understood of a problem, for a person and as JSON. */
#ifndef HMS_PROBLEM_DESCRIBE_H
#define HMS_PROBLEM_DESCRIBE_H

#include <jansson.h>

#include "proto/problem.pb-c.h"

/* On standard output. */
void hms_problem_print(const Hms__Problem *problem);

json_t *hms_problem_json(const Hms__Problem *problem);

#endif
