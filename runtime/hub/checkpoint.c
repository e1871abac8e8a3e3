#include "runtime/hub/checkpoint.h"

#include <math.h>

#include "agents/version.h"
#include "runtime/hub/restart.h"

/* Checkpoints take about this share of the time at most, and this many bytes a second. */
static const double TIME_SHARE = 0.02;
static const double BYTE_RATE = 2e6;
static const double SHORTEST_INTERVAL = 0.05;
static const double SHORTEST_INTERVAL_IF_CHEAP = 0.5;
static const double LONGEST_INTERVAL = 10;
static const size_t MOST_KEPT_BYTES = 48 << 20;

struct hms_checkpoints {
    hms_checkpointed parts;
    bool is_gathering;
    bool is_last;     /* The ending asked for the one that is being taken. */
    bool has_changed; /* Since the last one. */
    bool is_adopting; /* What the Objective agent has adopted is in no checkpoint yet. */
    double began, not_before;
};

hms_checkpoints *hms_checkpoints_new(const hms_checkpointed *parts) {
    hms_checkpoints *checkpoints = hms_alloc(1, sizeof *checkpoints);
    checkpoints->parts = *parts;
    return checkpoints;
}

void hms_checkpoints_destroy(hms_checkpoints **checkpoints) {
    free(*checkpoints);
    *checkpoints = NULL;
}

void hms_checkpoints_note_change(hms_checkpoints *checkpoints) {
    checkpoints->has_changed = true;
}

bool hms_checkpoints_are_gathering(const hms_checkpoints *checkpoints) {
    return checkpoints->is_gathering;
}

bool hms_checkpoints_must_rewind(const hms_checkpoints *checkpoints) {
    return hms_supervisor_has_diverged(checkpoints->parts.supervisor) ||
           hms_tasks_have_diverged(checkpoints->parts.tasks);
}

static void set_adopting(hms_checkpoints *checkpoints, bool is_adopting) {
    checkpoints->is_adopting = is_adopting;
    hms_supervisor_set_adopting(checkpoints->parts.supervisor, is_adopting);
}

static bool is_due(const hms_checkpoints *checkpoints) {
    const hms_checkpointed *parts = &checkpoints->parts;
    bool is_time = hms_ending_wants_checkpoint(parts->ending) ||
                   (checkpoints->has_changed && !hms_ending_has_begun(parts->ending) &&
                    (hms_supervisor_kept_bytes(parts->supervisor) > MOST_KEPT_BYTES ||
                     hms_run_time(parts->config) >= checkpoints->not_before));
    return checkpoints->is_adopting ||
           (is_time && hms_streak_allows_checkpoint(parts->streak, hms_pool_size(parts->pool),
                                                    hms_pool_longest_call(parts->pool)));
}

static size_t record(const hms_checkpointed *parts) {
    Hms__HubState *state = hms_message_new(&hms__hub_state__descriptor);
    Hms__Checkpoint *checkpoint = hms_message_new(&hms__checkpoint__descriptor);
    size_t size = hms_supervisor_record(parts->supervisor, state, checkpoint);
    hms_tasks_record(parts->tasks, state);
    for (const hms_packet *packet = parts->queue->first; packet; packet = packet->next) {
        Hms__Packet *copy = hms_message_new(&hms__packet__descriptor);
        copy->from = packet->from;
        copy->to = packet->to;
        copy->message =
            (ProtobufCBinaryData){packet->size, hms_copy(packet->bytes, packet->size, 1)};
        HMS_PUSH(state->packets, state->n_packets, copy);
    }
    hms_set_text(&state->search_version, HMS_SEARCH_VERSION);
    state->cached = hms_supervisor_cache_hits(parts->supervisor);
    HMS_SET_MESSAGE(state->limits, hms_limits_told(parts->limits));
    HMS_SET_MESSAGE(state->halt, hms_ending_halt(parts->ending));

    Hms__Snapshot *own = hms_message_new(&hms__snapshot__descriptor);
    hms_buffer bytes = {0};
    hms_pack(state, &bytes);
    hms_bytes_take(&own->state, &bytes);
    HMS_PUSH(checkpoint->snapshots, checkpoint->n_snapshots, own);
    Hms__Standing standing = hms_ending_standing(parts->ending, state->cached);
    hms_records_add(parts->records, &standing, false);
    hms_records_add(parts->records, checkpoint, !hms_pool_is_cheap(parts->pool));

    size += hms__checkpoint__get_packed_size(checkpoint);
    hms_message_free(checkpoint);
    hms_message_free(state);
    return size;
}

/* While the search is asking again for what the store has, it may yet turn out to take another way;
 * a checkpoint of that would disagree with the store. */
static bool may_record(const hms_checkpoints *checkpoints) {
    const hms_checkpointed *parts = &checkpoints->parts;
    return hms_limits_told(parts->limits) && !hms_checkpoints_must_rewind(checkpoints) &&
           hms_supervisor_is_whole(parts->supervisor) && !hms_tasks_are_catching_up(parts->tasks);
}

static void plan_next(hms_checkpoints *checkpoints, size_t size) {
    double now = hms_run_time(checkpoints->parts.config);
    double interval = fmin((now - checkpoints->began) / TIME_SHARE, LONGEST_INTERVAL);
    double shortest =
        hms_pool_is_cheap(checkpoints->parts.pool) ? SHORTEST_INTERVAL_IF_CHEAP : SHORTEST_INTERVAL;
    checkpoints->not_before = now + fmax(fmax(interval, shortest), (double)size / BYTE_RATE);
}

bool hms_checkpoints_work(hms_checkpoints *checkpoints) {
    const hms_checkpointed *parts = &checkpoints->parts;
    if (!checkpoints->is_gathering && is_due(checkpoints)) {
        checkpoints->is_gathering = true;
        checkpoints->is_last =
            hms_ending_wants_checkpoint(parts->ending) && !checkpoints->is_adopting;
        hms_streak_note_checkpoint(parts->streak);
        checkpoints->began = hms_run_time(parts->config);
    }
    if (!checkpoints->is_gathering || hms_supervisor_gather_states(parts->supervisor))
        return false;
    plan_next(checkpoints, may_record(checkpoints) ? record(parts) : 0);
    checkpoints->is_gathering = checkpoints->has_changed = false;
    set_adopting(checkpoints, false);
    if (checkpoints->is_last)
        hms_ending_note_checkpoint(parts->ending);
    return true;
}

static void add_first_agent(const hms_checkpointed *parts, hms_address agent, Hms__Role role,
                            const void *state) {
    Hms__AgentEntry entry = HMS__AGENT_ENTRY__INIT;
    entry.agent = agent;
    entry.role = role;
    entry.parent = agent == HMS_MASTER ? HMS_HUB : HMS_MASTER;
    hms_buffer bytes = {0};
    hms_pack(state, &bytes);
    hms_supervisor_add(parts->supervisor, &entry, hms_bytes_of(&bytes), false);
    hms_buffer_free(&bytes);
}

/* `earlier` is the checkpoint of another version of the search, or NULL for a new run. */
static void start_swarm(const hms_checkpointed *parts, const Hms__Checkpoint *earlier) {
    Hms__MasterState *master = hms_message_new(&hms__master_state__descriptor);
    if (earlier)
        hms_records_hand_over(parts->records, parts->queue, earlier, master);
    else
        hms_records_hints(parts->records, master);
    add_first_agent(parts, HMS_MASTER, HMS__ROLE__MASTER, master);
    hms_message_free(master);
    Hms__ObjectiveState objective = HMS__OBJECTIVE_STATE__INIT;
    objective.reused = objective.highest = hms_records_totals(parts->records)->reused;
    add_first_agent(parts, HMS_OBJECTIVE, HMS__ROLE__OBJECTIVE, &objective);
    hms_limits_update(parts->limits, hms_pool_size(parts->pool));
}

static bool restore_agents(const hms_checkpointed *parts, const Hms__HubState *state,
                           const Hms__Checkpoint *checkpoint) {
    for (size_t a = 0; a < state->n_agents; a++) {
        size_t k = 1;
        while (k < checkpoint->n_snapshots &&
               checkpoint->snapshots[k]->agent != state->agents[a]->agent)
            k++;
        if (k == checkpoint->n_snapshots)
            return false;
        hms_supervisor_add(parts->supervisor, state->agents[a], checkpoint->snapshots[k]->state,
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

/* A target that was met stays met, whatever the budget. Were the swarm left to find that out, a
 * worker might take a waiting task first. */
static bool has_same_stop(const hms_checkpointed *parts, const Hms__HubState *state) {
    const Hms__Stop *then = state->limits->stop;
    Hms__Stop now = hms_limits_stop(parts->limits);
    if (state->halt && state->halt->ending == HMS__ENDING__TARGET && !now.posterior) {
        now.evaluations = then->evaluations;
        now.seconds = then->seconds;
    }
    return hms_messages_equal(then, &now);
}

static void restore_traffic(const hms_checkpointed *parts, const Hms__HubState *state) {
    bool same_stop = has_same_stop(parts, state);
    for (size_t k = 0; k < state->n_packets; k++)
        if (same_stop || !is_halt(state->packets[k]))
            hms_packets_copy_in(parts->queue, state->packets[k]);
    for (size_t k = 0; k < state->n_solves; k++)
        hms_tasks_submit(parts->tasks, state->solves[k]);
    hms_supervisor_restore_cache_hits(parts->supervisor, state->cached);
    hms_limits_restore(parts->limits, state->limits);
    if (same_stop && state->halt)
        hms_ending_take_halt(parts->ending, state->halt, hms_pool_longest_call(parts->pool));
    else
        hms_limits_update(parts->limits, hms_pool_size(parts->pool));
}

static void restart_swarm(const hms_checkpointed *parts, const Hms__HubState *state,
                          const Hms__Checkpoint *checkpoint) {
    const hms_hub_watchers *watchers = &parts->config->watchers;
    if (watchers->warn && !hms_restart_was_forced(state))
        watchers->warn(watchers->context, "another version of the search stored this run: it "
                                          "starts afresh from the stored evaluations and minima");
    hms_supervisor_restore_cache_hits(parts->supervisor, state->cached);
    start_swarm(parts, checkpoint);
    if (state->halt && hms_messages_equal(state->limits->stop, parts->config->problem->stop))
        hms_ending_take_halt(parts->ending, state->halt, hms_pool_longest_call(parts->pool));
}

static void restore_swarm(const hms_checkpointed *parts, const Hms__Checkpoint *checkpoint) {
    const Hms__Snapshot *own = checkpoint->snapshots[0];
    Hms__HubState *state = own->agent == HMS_HUB ? hms_unpack(&hms__hub_state__descriptor,
                                                              own->state.data, own->state.len)
                                                 : NULL;
    hms_event(parts->events, "resumed", HMS_HUB, HMS_MASTER, NULL);
    if (state && state->limits && hms_restart_is_needed(checkpoint))
        restart_swarm(parts, state, checkpoint);
    else if (state && state->limits && restore_agents(parts, state, checkpoint))
        restore_traffic(parts, state);
    else
        hms_records_fail(parts->records, "a snapshot is missing");
    hms_message_free(state);
}

void hms_checkpoints_restore(hms_checkpoints *checkpoints, bool adopt) {
    const hms_checkpointed *parts = &checkpoints->parts;
    hms_error error;
    Hms__Checkpoint *checkpoint =
        hms_records_checkpoint(parts->records, hms_checkpoints_must_rewind(checkpoints), &error);
    adopt = adopt || (checkpoint && hms_restart_is_needed(checkpoint));
    hms_supervisor_clear(parts->supervisor, "rewound");
    hms_supervisor_restore_cache_hits(parts->supervisor, 0);
    hms_packets_clear(parts->queue);
    hms_tasks_reset(parts->tasks, adopt);
    hms_limits_restore(parts->limits, NULL);
    checkpoints->is_gathering = false;
    set_adopting(checkpoints, adopt && hms_records_totals(parts->records)->total);
    hms_ending_rewind(parts->ending);
    if (!checkpoint)
        hms_ending_fail(parts->ending, "%s", error.text);
    else if (checkpoint->n_snapshots)
        restore_swarm(parts, checkpoint);
    else
        start_swarm(parts, NULL);
    hms_message_free(checkpoint);
}
