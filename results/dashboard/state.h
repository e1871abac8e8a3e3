/* How a run stands at present: what the dashboard is sent whenever that changes. */
#ifndef HMS_DASHBOARD_STATE_H
#define HMS_DASHBOARD_STATE_H

#include <jansson.h>

#include "results/progress/pace.h"
#include "results/result/result.h"

/* The summary may be newer than the result's own. */
json_t *hms_state_json(const hms_result *result, const Hms__Answer *summary,
                       const hms_outlook *outlook);

#endif
