/* What the demes that follow a search are told of its evaluations. */
#ifndef HMS_OBJECTIVE_HISTORY_H
#define HMS_OBJECTIVE_HISTORY_H

#include "agents/common/agent.h"
#include "agents/objective/cache.h"

/* Adds to an owned message the best evaluations of the finest level that lie apart, best first. */
void hms_history_tell(const hms_context *context, const hms_cache *cache, Hms__Held *held);

#endif
