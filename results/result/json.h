/* result.json. docs/runs.md lists its fields. */
#ifndef HMS_RESULT_JSON_H
#define HMS_RESULT_JSON_H

#include <jansson.h>

#include "results/result/result.h"

/* The reader gives the outputs from which the objective by group is worked out. */
json_t *hms_result_json(const hms_result *result, hms_reader *reader);

#endif
