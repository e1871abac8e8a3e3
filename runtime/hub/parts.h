/* The parts of the hub, for each other. */
#ifndef HMS_HUB_PARTS_H
#define HMS_HUB_PARTS_H

#include "agents/common/agent.h"
#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "runtime/hub/hub.h"

typedef struct hms_packet {
    struct hms_packet *next;
    hms_address from, to;
    uint64_t answer_hash; /* Of the step that it caused, once that is known. */
    size_t size;
    uint8_t bytes[];
} hms_packet;

typedef struct {
    hms_packet *first, *last;
} hms_packets;

typedef struct hms_supervisor hms_supervisor;
typedef struct hms_jobs hms_jobs;
typedef struct hms_pool hms_pool;

typedef enum {
    HMS_PHASE_RUNNING,
    HMS_PHASE_SEALING,      /* Taking the checkpoint that a resumed run starts from. */
    HMS_PHASE_CLOSING,      /* Waiting for the evaluations in flight. */
    HMS_PHASE_WINDING_DOWN, /* Waiting for the agents' last reports. */
    HMS_PHASE_FINISHED
} hms_phase;

struct hms_hub {
    const Hms__Problem *problem;
    hms_journal *journal;
    hms_hub_options options;
    hms_hub_ports ports;
    bool (*acquire_remote)(void *context, hms_peer *peer); /* Or NULL. */
    hms_hub_watchers watchers;
    Hms__Setup *setup;
    hms_space *space;
    hms_objective *objective;

    hms_packets queue;
    hms_arena arena;
    hms_supervisor *supervisor;
    hms_jobs *jobs;
    hms_pool *pool;
    Hms__Limits *limits; /* As the agents last heard them. */
    Hms__Totals *totals;
    uint64_t cached;
    bool started, tapped;
    double origin;     /* The clock when the run was 0 seconds old. */
    double time_limit; /* In the run's seconds; 0 for none. */
    double next_review;
    double work_held_until;

    struct {
        uint64_t shown, withheld, most_shown;
    } passing;

    struct {
        bool wanted;     /* At once, whether or not one is due. */
        bool cutting;    /* Packets wait while the agents' states are gathered. */
        bool changed;    /* Since the last one. */
        bool must_adopt; /* The Objective agent's state is older than the store. */
        bool has_adopted;
        bool must_rewind;
        double began, not_before;
    } checkpoint;

    struct {
        hms_phase phase;
        Hms__Halt halt;
        char *message;
        bool hurried;    /* The user, the clock or a failure will not wait. */
        double patience; /* Until when evaluations in flight are waited for. */
    } ending;
};

/* hub.c */

/* Seconds into the run, over all of its sessions. */
double hms_hub_time(const hms_hub *hub);
void hms_hub_post(hms_hub *hub, hms_address from, hms_address to, const void *body);
void hms_hub_enqueue(hms_hub *hub, const Hms__Packet *packet);
void hms_hub_warn(const hms_hub *hub, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Tells the Master and the Objective agent if they have changed, and returns whether they have. */
bool hms_hub_update_limits(hms_hub *hub);
Hms__Standing hms_hub_standing(const hms_hub *hub);

void hms_packets_push(hms_packets *packets, hms_packet *packet);
hms_packet *hms_packets_pop(hms_packets *packets);
void hms_packets_clear(hms_packets *packets);

/* supervisor.c: where the agents are, and how they come back. */

hms_supervisor *hms_supervisor_new(hms_hub *hub);
void hms_supervisor_destroy(hms_supervisor **supervisor);
/* `state` is copied. `stored` says that the last checkpoint has it. */
void hms_supervisor_add(hms_supervisor *supervisor, const Hms__AgentEntry *entry,
                        ProtobufCBinaryData state, bool stored);
void hms_supervisor_dismiss(hms_supervisor *supervisor, hms_address address, bool pause);
void hms_supervisor_clear(hms_supervisor *supervisor, const char *reason);
/* Takes over the packet. One for an agent that is gone is dropped. */
void hms_supervisor_deliver(hms_supervisor *supervisor, hms_packet *packet);
void hms_supervisor_take_step(hms_supervisor *supervisor, uint64_t peer, const Hms__Step *step);
void hms_supervisor_lose(hms_supervisor *supervisor, uint64_t peer, const char *cause);
/* Asks every agent that has had packets for its state. */
void hms_supervisor_gather_states(hms_supervisor *supervisor);
/* Whether some agent has yet to answer; and whether some state is being gathered. */
bool hms_supervisor_is_busy(const hms_supervisor *supervisor);
bool hms_supervisor_is_saving(const hms_supervisor *supervisor);
/* Whether every state is up to date, and no agent went without a process that it needed. */
bool hms_supervisor_is_whole(const hms_supervisor *supervisor);
size_t hms_supervisor_kept_bytes(const hms_supervisor *supervisor);
/* Adds the agents to owned messages: all to `state`, and what changed to `checkpoint`. */
void hms_supervisor_record(hms_supervisor *supervisor, Hms__HubState *state,
                           Hms__Checkpoint *checkpoint);

/* checkpoint.c */

/* Begins one that is due, and completes one whose states are all in. Returns whether it did. */
bool hms_checkpoint_work(hms_hub *hub);
/* Puts the swarm back to the last checkpoint, or to the start. With `adopt`, the evaluations stored
 * since then go into the cache; without, the search is expected to ask for them again, in order. */
void hms_checkpoint_restore(hms_hub *hub, bool adopt);

/* recall.c: the store's evaluations, for agents that start. */

/* The next page after id *after, which it moves on. NULL after the last page, or a failure. */
Hms__Recall *hms_recall_page(hms_hub *hub, uint64_t *after);
/* Adds the best of the evaluations taken over from another run. */
void hms_recall_hints(hms_hub *hub, Hms__MasterState *master);

/* ending.c */

void hms_ending_take_halt(hms_hub *hub, const Hms__Halt *halt);
/* The swarm goes back to a checkpoint: it will halt again if it has reason to. */
void hms_ending_rewind(hms_hub *hub);
/* Whether it is the search that has ended, rather than the user's patience or luck. */
bool hms_ending_is_natural(const hms_hub *hub);
/* Whether queued evaluations may still be started. */
bool hms_ending_allows_work(const hms_hub *hub);
/* Moves on to the next phase if it can, and returns whether it did. */
bool hms_ending_work(hms_hub *hub, bool is_quiet);

#endif
