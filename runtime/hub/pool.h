/* The workers: who gets which task, and what follows when one fails or is lost. */
#ifndef HMS_POOL_H
#define HMS_POOL_H

#include "runtime/hub/outage.h"
#include "runtime/hub/streak.h"
#include "runtime/hub/tasks.h"

typedef struct hms_pool hms_pool;

hms_pool *hms_pool_new(const hms_hub_config *config, hms_ending *ending, hms_records *records,
                       hms_events *events, hms_tasks *tasks, hms_streak *streak,
                       hms_outage *outage);
void hms_pool_destroy(hms_pool **pool);

uint32_t hms_pool_add(hms_pool *pool, const hms_peer *peer);
/* `error` is empty if the worker has opened the model. */
void hms_pool_take_ready(hms_pool *pool, uint64_t peer, const char *error);
void hms_pool_take_results(hms_pool *pool, uint64_t peer, const Hms__Done *done);
void hms_pool_credit(hms_pool *pool, uint64_t peer, const Hms__Work *work);
void hms_pool_lose(hms_pool *pool, uint64_t peer, hms_loss loss, const char *cause);
void hms_pool_dismiss_all(hms_pool *pool);

/* Starts no evaluation for this long. */
void hms_pool_hold(hms_pool *pool, double seconds);

/* Gives queued tasks to free workers, and returns whether it gave any. */
bool hms_pool_dispatch(hms_pool *pool);

/* Those that are not set aside, and those that are. */
size_t hms_pool_size(const hms_pool *pool);
size_t hms_pool_set_aside(const hms_pool *pool);
bool hms_pool_is_calling(const hms_pool *pool);
/* Whether a result is still to come. */
bool hms_pool_has_work(const hms_pool *pool);
/* Whether calls take under a millisecond, so that results may travel and be stored in batches. */
bool hms_pool_is_cheap(const hms_pool *pool);
double hms_pool_longest_call(const hms_pool *pool);

void hms_pool_report(const hms_pool *pool, Hms__Answer *summary);

#endif
