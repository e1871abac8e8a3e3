/* The living agents: where they are, and how they come back. For each it keeps a state and the
 * packets delivered since. Agents are deterministic, so a successor given both catches up exactly,
 * and what it says again is dropped. */
#ifndef HMS_HUB_SUPERVISOR_H
#define HMS_HUB_SUPERVISOR_H

#include "runtime/hub/rows.h"

typedef struct hms_supervisor hms_supervisor;

/* What the agents say goes to `queue`. */
hms_supervisor *hms_supervisor_new(const hms_hub_config *config, hms_ending *ending,
                                   hms_records *records, hms_events *events, hms_rows *rows,
                                   hms_packets *queue);
void hms_supervisor_destroy(hms_supervisor **supervisor);

/* See hms_hub_use_remote_hosts(). */
void hms_supervisor_use_remote_hosts(hms_supervisor *supervisor,
                                     bool (*acquire)(void *context, hms_peer *peer));

/* Whether the Objective agent's state is older than the store, so that it must adopt the rest. */
void hms_supervisor_set_adopting(hms_supervisor *supervisor, bool is_adopting);

/* `state` is copied. `stored` says that the last checkpoint has it. */
void hms_supervisor_add(hms_supervisor *supervisor, const Hms__AgentEntry *entry,
                        ProtobufCBinaryData state, bool stored);
void hms_supervisor_dismiss(hms_supervisor *supervisor, hms_address address, bool pause);
void hms_supervisor_clear(hms_supervisor *supervisor, const char *reason);

/* Takes over the packet. One for an agent that is gone is dropped. */
void hms_supervisor_deliver(hms_supervisor *supervisor, hms_packet *packet);
void hms_supervisor_take_step(hms_supervisor *supervisor, uint64_t peer, const Hms__Step *step);
void hms_supervisor_lose(hms_supervisor *supervisor, uint64_t peer, const char *cause);
/* Whether a successor has said other things than the agent before it. Clearing forgets that. */
bool hms_supervisor_has_diverged(const hms_supervisor *supervisor);

/* The evaluations that were answered from the cache. */
uint64_t hms_supervisor_cache_hits(const hms_supervisor *supervisor);
void hms_supervisor_restore_cache_hits(hms_supervisor *supervisor, uint64_t count);

/* Asks every agent that has had packets for its state; where states may be large, only the next.
 * Returns whether any has yet to come in. */
bool hms_supervisor_gather_states(hms_supervisor *supervisor);
/* Whether some agent has yet to answer; and whether some state is being gathered. */
bool hms_supervisor_is_busy(const hms_supervisor *supervisor);
bool hms_supervisor_is_saving(const hms_supervisor *supervisor);
/* Whether every state is up to date, and no agent went without a process that it needed. */
bool hms_supervisor_is_whole(const hms_supervisor *supervisor);
size_t hms_supervisor_kept_bytes(const hms_supervisor *supervisor);
/* Adds the agents to owned messages: all to `state`, and what changed to `checkpoint`. Returns the
 * bytes that went into the store apart from those. */
size_t hms_supervisor_record(hms_supervisor *supervisor, Hms__HubState *state,
                             Hms__Checkpoint *checkpoint);

#endif
