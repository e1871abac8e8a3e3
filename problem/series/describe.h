/* What hms understood of the observations, for a person and as JSON. */
#ifndef HMS_PROBLEM_SERIES_DESCRIBE_H
#define HMS_PROBLEM_SERIES_DESCRIBE_H

#include <jansson.h>

#include "proto/problem.pb-c.h"

/* On standard output. */
void hms_observations_print(const Hms__Problem *problem);
json_t *hms_observations_json(const Hms__Problem *problem);

/* Which measurements found a value in the model's table, for each series that has one. The JSON is
 * NULL if none has. */
void hms_joins_print(const Hms__Problem *problem, const double *outputs);
json_t *hms_joins_json(const Hms__Problem *problem, const double *outputs);

#endif
