/* A checkpoint is the whole swarm at one moment: every agent's state, the packets under way and the
 * open tasks. As all packets cross the hub, it has only to hold them back while it asks for states.
 * A run goes on from one without any history, on any build with the same version of the search.
 */
#ifndef HMS_HUB_CHECKPOINT_H
#define HMS_HUB_CHECKPOINT_H

#include "runtime/hub/limits.h"
#include "runtime/hub/pool.h"
#include "runtime/hub/supervisor.h"

typedef struct hms_checkpoints hms_checkpoints;

/* Those whose state makes a checkpoint, and who must hear of one. */
typedef struct {
    const hms_hub_config *config;
    hms_packets *queue;
    hms_ending *ending;
    hms_records *records;
    hms_events *events;
    hms_limits *limits;
    hms_supervisor *supervisor;
    hms_tasks *tasks;
    hms_streak *streak;
    const hms_pool *pool;
} hms_checkpointed;

hms_checkpoints *hms_checkpoints_new(const hms_checkpointed *parts);
void hms_checkpoints_destroy(hms_checkpoints **checkpoints);

/* A packet has been routed since the last one. */
void hms_checkpoints_note_change(hms_checkpoints *checkpoints);

/* Whether one is being taken, so that packets must wait. */
bool hms_checkpoints_are_gathering(const hms_checkpoints *checkpoints);

/* Whether the agents have left the way that the store knows, so that the swarm must be restored. */
bool hms_checkpoints_must_rewind(const hms_checkpoints *checkpoints);

/* Begins one that is due, and completes one whose states are all in. Returns whether it did. */
bool hms_checkpoints_work(hms_checkpoints *checkpoints);

/* Puts the swarm back to the last checkpoint, or to the start. With `adopt`, the evaluations stored
 * since then go into the cache; without, the search is expected to ask for them again, in order. */
void hms_checkpoints_restore(hms_checkpoints *checkpoints, bool adopt);

#endif
