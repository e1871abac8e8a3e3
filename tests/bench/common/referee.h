/* The promises that a run must keep whatever happens to its processes. */
#ifndef HMS_BENCH_REFEREE_H
#define HMS_BENCH_REFEREE_H

#include "runtime/hub/hub.h"

typedef struct referee referee;

referee *referee_new(uint64_t budget, bool levels_differ);
void referee_destroy(referee **judge);

void referee_raise_budget(referee *judge, uint64_t budget);

/* The first broken promise, or NULL. */
const char *referee_verdict(const referee *judge);
void referee_blame(referee *judge, const char *violation);

/* A local deme's energy never changes. */
void referee_see_event(referee *judge, const json_t *event);

/* No acknowledged point is given to a worker again. */
void referee_see_work(referee *judge, const Hms__Work *work);

/* The hub's count has risen by `accepted` on being given these results; it stays in the budget. */
void referee_see_results(referee *judge, const Hms__Done *done, uint64_t accepted, uint64_t total);

/* All that the hub accepted is now acknowledged; or, after a kill, what was not may be gone. */
void referee_see_commit(referee *judge);
void referee_see_kill(referee *judge);

/* The store has every acknowledged result, has none twice, and counts what it has. */
void referee_check_store(referee *judge, hms_store *store);

#endif
