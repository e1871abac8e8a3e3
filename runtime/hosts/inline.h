/* The inline scheduler: all agents and one worker inside the hub's process. An agent answers a
 * packet at once; the worker's batch waits until its owner has it performed. */
#ifndef HMS_INLINE_H
#define HMS_INLINE_H

#include "runtime/hub/hub.h"
#include "runtime/worker/worker.h"

typedef struct hms_inline hms_inline;

/* Takes over the worker. With none, it only hosts agents. */
hms_inline *hms_inline_new(hms_worker *worker);
void hms_inline_destroy(hms_inline **scheduler);

hms_hub_ports hms_inline_ports(hms_inline *scheduler);
bool hms_peer_is_inline(uint64_t peer);

/* Before the hub starts. */
void hms_inline_join(hms_inline *scheduler, hms_hub *hub);

bool hms_inline_has_batch(const hms_inline *scheduler);
/* Calls the model, and touches nothing else: any thread may do it. */
void hms_inline_perform(hms_inline *scheduler);
/* The id of the evaluation that is being made, or was last; from any thread. */
uint64_t hms_inline_evaluation(const hms_inline *scheduler);
/* Gives the results to the hub, and returns the seconds that the last call took. */
double hms_inline_hand_in(hms_inline *scheduler);

#endif
