/* A point of a problem in JSON, from the values of its searched parameters. */
#ifndef HMS_PROBLEM_JSON_H
#define HMS_PROBLEM_JSON_H

#include "proto/problem.pb-c.h"
#include "support/json.h"

/* Every parameter's value, and the objective by group, as objects. The second is NULL if there are
 * no groups. */
json_t *hms_parameters_json(const Hms__Problem *problem, const double *values);
json_t *hms_groups_json(const Hms__Problem *problem, const double *values, const double *outputs);

/* The data's part of the objective. */
json_t *hms_misfit_json(const Hms__Problem *problem, const double *values, const double *outputs);

#endif
