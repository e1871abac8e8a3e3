/* A checkpoint is the whole swarm at one moment: every agent's state, the packets under way and the
 * open jobs. As all packets cross the hub, it has only to hold them back while it asks for states.
 * A run goes on from one without any history, on any build. */
#include <math.h>

#include "runtime/hub/events.h"
#include "runtime/hub/jobs.h"
#include "runtime/hub/pool.h"

/* Checkpoints take about this share of the time at most, and this many bytes a second. */
static const double TIME_SHARE = 0.02;
static const double BYTE_RATE = 2e6;
static const double SHORTEST_INTERVAL = 0.05;
static const double SHORTEST_INTERVAL_IF_CHEAP = 0.5;
static const double LONGEST_INTERVAL = 10;
static const size_t MOST_KEPT_BYTES = 48 << 20;

static bool is_due(const hms_hub *hub) {
    return hub->checkpoint.changed && !hms_hub_is_ending(hub) &&
           (hms_supervisor_kept_bytes(hub->supervisor) > MOST_KEPT_BYTES ||
            hms_hub_time(hub) >= hub->checkpoint.not_before);
}

static void begin(hms_hub *hub) {
    hub->checkpoint.cutting = true;
    hub->checkpoint.began = hms_hub_time(hub);
    hms_supervisor_gather_states(hub->supervisor);
}

static size_t record(hms_hub *hub) {
    Hms__HubState *state = hms_message_new(&hms__hub_state__descriptor);
    Hms__Checkpoint *checkpoint = hms_message_new(&hms__checkpoint__descriptor);
    hms_supervisor_record(hub->supervisor, state, checkpoint);
    hms_jobs_record(hub->jobs, state);
    for (const hms_packet *packet = hub->queue.first; packet; packet = packet->next) {
        Hms__Packet *copy = hms_message_new(&hms__packet__descriptor);
        copy->from = packet->from;
        copy->to = packet->to;
        copy->message =
            (ProtobufCBinaryData){packet->size, hms_copy(packet->bytes, packet->size, 1)};
        HMS_PUSH(state->packets, state->n_packets, copy);
    }
    state->cached = hub->cached;
    HMS_SET_MESSAGE(state->limits, hub->limits);
    HMS_SET_MESSAGE(state->halt, hms_ending_is_natural(hub) ? &hub->ending.halt : NULL);

    Hms__Snapshot *own = hms_message_new(&hms__snapshot__descriptor);
    hms_buffer bytes = {0};
    hms_pack(state, &bytes);
    hms_bytes_take(&own->state, &bytes);
    HMS_PUSH(checkpoint->snapshots, checkpoint->n_snapshots, own);
    Hms__Standing standing = hms_hub_standing(hub);
    hms_journal_add(hub->journal, &standing, false);
    hms_journal_add(hub->journal, checkpoint, !hms_pool_is_cheap(hub->pool));

    size_t size = hms__checkpoint__get_packed_size(checkpoint);
    hms_message_free(checkpoint);
    hms_message_free(state);
    return size;
}

/* While the search is asking again for what the store has, it may yet turn out to take another way;
 * a checkpoint of that would disagree with the store. */
static bool may_record(const hms_hub *hub) {
    return hub->limits && !hub->checkpoint.must_rewind &&
           hms_supervisor_is_whole(hub->supervisor) && !hms_jobs_are_catching_up(hub->jobs);
}

bool hms_checkpoint_work(hms_hub *hub) {
    if (!hub->checkpoint.cutting && (hub->checkpoint.wanted || is_due(hub)))
        begin(hub);
    if (!hub->checkpoint.cutting || hms_supervisor_is_saving(hub->supervisor))
        return false;
    size_t size = may_record(hub) ? record(hub) : 0;
    double now = hms_hub_time(hub);
    double interval = fmax((now - hub->checkpoint.began) / TIME_SHARE, (double)size / BYTE_RATE);
    hub->checkpoint.not_before =
        now + fmin(fmax(interval, hms_pool_is_cheap(hub->pool) ? SHORTEST_INTERVAL_IF_CHEAP
                                                               : SHORTEST_INTERVAL),
                   LONGEST_INTERVAL);
    hub->checkpoint.wanted = hub->checkpoint.cutting = false;
    hub->checkpoint.changed = hub->checkpoint.must_adopt = false;
    return true;
}

static void add_first_agent(hms_hub *hub, hms_address agent, Hms__Role role, const void *state) {
    Hms__AgentEntry entry = HMS__AGENT_ENTRY__INIT;
    entry.agent = agent;
    entry.role = role;
    entry.parent = agent == HMS_MASTER ? HMS_HUB : HMS_MASTER;
    hms_buffer bytes = {0};
    hms_pack(state, &bytes);
    hms_supervisor_add(hub->supervisor, &entry, hms_bytes_of(&bytes), false);
    hms_buffer_free(&bytes);
}

static void start_swarm(hms_hub *hub) {
    Hms__MasterState *master = hms_message_new(&hms__master_state__descriptor);
    hms_recall_hints(hub, master);
    add_first_agent(hub, HMS_MASTER, HMS__ROLE__MASTER, master);
    hms_message_free(master);
    Hms__ObjectiveState objective = HMS__OBJECTIVE_STATE__INIT;
    objective.reused = objective.highest = hub->totals->reused;
    add_first_agent(hub, HMS_OBJECTIVE, HMS__ROLE__OBJECTIVE, &objective);
    hms_hub_update_limits(hub);
}

static bool restore_agents(hms_hub *hub, const Hms__HubState *state,
                           const Hms__Checkpoint *checkpoint) {
    for (size_t a = 0; a < state->n_agents; a++) {
        size_t k = 1;
        while (k < checkpoint->n_snapshots &&
               checkpoint->snapshots[k]->agent != state->agents[a]->agent)
            k++;
        if (k == checkpoint->n_snapshots)
            return false;
        hms_supervisor_add(hub->supervisor, state->agents[a], checkpoint->snapshots[k]->state,
                           true);
    }
    return true;
}

static bool is_halt(const Hms__Packet *packet) {
    Hms__Message *message =
        hms_unpack(&hms__message__descriptor, packet->message.data, packet->message.len);
    bool halts = message && message->body_case == HMS__MESSAGE__BODY_HALT;
    hms_message_free(message);
    return halts;
}

static void restore_traffic(hms_hub *hub, const Hms__HubState *state) {
    bool same_stop = hms_messages_equal(state->limits->stop, hub->problem->stop);
    for (size_t k = 0; k < state->n_packets; k++)
        if (same_stop || !is_halt(state->packets[k]))
            hms_hub_enqueue(hub, state->packets[k]);
    for (size_t k = 0; k < state->n_solves; k++)
        hms_jobs_submit(hub->jobs, state->solves[k]);
    hub->cached = state->cached;
    HMS_SET_MESSAGE(hub->limits, state->limits);
    if (same_stop && state->halt)
        hms_ending_take_halt(hub, state->halt);
    else
        hms_hub_update_limits(hub);
}

static void restore_swarm(hms_hub *hub, const Hms__Checkpoint *checkpoint) {
    const Hms__Snapshot *own = checkpoint->snapshots[0];
    Hms__HubState *state = own->agent == HMS_HUB ? hms_unpack(&hms__hub_state__descriptor,
                                                              own->state.data, own->state.len)
                                                 : NULL;
    hms_event(hub, "resumed", HMS_HUB, HMS_MASTER, NULL);
    if (state && state->limits && restore_agents(hub, state, checkpoint))
        restore_traffic(hub, state);
    else
        hms_hub_stop(hub, HMS__ENDING__FAILED, "the store is damaged: a snapshot is missing");
    hms_message_free(state);
}

static Hms__Checkpoint *load(hms_hub *hub, hms_error *error) {
    hms_store *store = hms_journal_borrow(hub->journal);
    bool is_rewinding = hub->checkpoint.must_rewind;
    Hms__Checkpoint *checkpoint =
        !is_rewinding || hms_store_rewind(store, error) ? hms_store_checkpoint(store, error) : NULL;
    hms_journal_return(hub->journal);
    Hms__Query query = HMS__QUERY__INIT;
    Hms__Answer *summary = is_rewinding ? hms_journal_answer(hub->journal, &query, error) : NULL;
    if (summary)
        hub->totals->minima = summary->totals->minima;
    hms_message_free(summary);
    return checkpoint;
}

void hms_checkpoint_restore(hms_hub *hub, bool adopt) {
    hms_error error;
    Hms__Checkpoint *checkpoint = load(hub, &error);
    hms_supervisor_clear(hub->supervisor, "rewound");
    hms_packets_clear(&hub->queue);
    hms_jobs_reset(hub->jobs);
    HMS_SET_MESSAGE(hub->limits, NULL);
    hub->cached = 0;
    hub->checkpoint.must_rewind = hub->checkpoint.cutting = false;
    hub->checkpoint.has_adopted = adopt;
    hub->checkpoint.must_adopt = adopt && hub->totals->total;
    hms_ending_rewind(hub);
    if (!checkpoint)
        hms_hub_stop(hub, HMS__ENDING__FAILED, error.text);
    else if (checkpoint->n_snapshots)
        restore_swarm(hub, checkpoint);
    else
        start_swarm(hub);
    hms_message_free(checkpoint);
    hub->checkpoint.wanted |= hub->checkpoint.must_adopt;
}
