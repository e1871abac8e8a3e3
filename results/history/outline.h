/* The problem and its result, as the scripts of both pages want them. */
#ifndef HMS_OUTLINE_H
#define HMS_OUTLINE_H

#include <jansson.h>

#include "results/result/result.h"

/* Its name, strategy, limits and searched parameters. */
json_t *hms_outline_problem_json(const hms_result *result);

/* The `count` of minima, and a `list` of the best. */
json_t *hms_outline_minima_json(const hms_result *result);

#endif
