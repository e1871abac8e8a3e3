/* Puts the hub's parts together, and routes the packets between them. */
#include "runtime/hub/hub.h"

#include "problem/parameters.h"
#include "runtime/hub/checkpoint.h"

enum { PACKETS_A_TURN = 256 };

static const double REVIEW_SECONDS = 0.1;
/* Of a limit on the time. */
static const double SHARE_OF_SEARCH = 0.85, SHARE_BEFORE_POSTERIOR = 0.4;

struct hms_hub {
    hms_hub_config config;
    hms_journal *journal;
    hms_objective *objective;
    hms_packets queue;
    hms_arena arena;

    hms_ending *ending;
    hms_records *records;
    hms_events *events;
    hms_rows *rows;
    hms_limits *limits;
    hms_supervisor *supervisor;
    hms_tasks *tasks;
    hms_streak *streak;
    hms_outage *outage;
    hms_pool *pool;
    hms_checkpoints *checkpoints;

    bool started;
    double time_limit;   /* In the run's seconds; 0 for none. */
    double search_limit; /* When the search makes way for what follows it; 0 once it has. */
    bool is_retrying;    /* The failed calls are being made again, and no agent lives yet. */
    double next_review;
};

static void make_parts(hms_hub *hub) {
    const hms_hub_config *config = &hub->config;
    double age;
    hub->ending = hms_ending_new(config);
    hub->records = hms_records_new(config, hub->ending, hub->journal, &age);
    hub->config.origin -= age;
    hub->events = hms_events_new(config, hub->records);
    hub->rows = hms_rows_new(config, hub->objective, hub->ending, hub->records, hub->events);
    hub->limits = hms_limits_new(config, hms_records_totals(hub->records), &hub->queue);
    hub->supervisor =
        hms_supervisor_new(config, hub->ending, hub->records, hub->events, hub->rows, &hub->queue);
    hub->tasks = hms_tasks_new(config, hub->rows, hub->records, hub->events, &hub->queue);
    hub->streak = hms_streak_new(config, hub->ending, hub->records);
    hub->outage = hms_outage_new(config, hub->ending, hub->records, hub->events);
    hub->pool = hms_pool_new(config, hub->ending, hub->records, hub->events, hub->tasks,
                             hub->streak, hub->outage);
    hub->checkpoints = hms_checkpoints_new(
        &(hms_checkpointed){config, &hub->queue, hub->ending, hub->records, hub->events,
                            hub->limits, hub->supervisor, hub->tasks, hub->streak, hub->pool});
}

hms_hub *hms_hub_new(const Hms__Problem *problem, hms_journal *journal,
                     const hms_hub_options *options, const hms_hub_ports *ports,
                     const hms_hub_watchers *watchers) {
    hms_hub *hub = hms_alloc(1, sizeof *hub);
    hub->journal = journal;
    hub->objective = hms_objective_new(problem);
    hub->config = (hms_hub_config){
        .problem = problem,
        .setup = hms_setup_new(problem, hms_objective_residual_count(hub->objective)),
        .space = hms_problem_space(problem),
        .options = *options,
        .ports = *ports,
        .watchers = *watchers,
        .origin = watchers->clock(watchers->context)};
    make_parts(hub);
    return hub;
}

void hms_hub_destroy(hms_hub **hub) {
    hms_hub *self = *hub;
    if (!self)
        return;
    hms_checkpoints_destroy(&self->checkpoints);
    hms_pool_destroy(&self->pool);
    hms_outage_destroy(&self->outage);
    hms_streak_destroy(&self->streak);
    hms_tasks_destroy(&self->tasks);
    hms_supervisor_destroy(&self->supervisor);
    hms_limits_destroy(&self->limits);
    hms_rows_destroy(&self->rows);
    hms_events_destroy(&self->events);
    hms_records_destroy(&self->records);
    hms_ending_destroy(&self->ending);
    hms_packets_clear(&self->queue);
    hms_arena_free(&self->arena);
    hms_message_free(self->config.setup);
    hms_space_destroy(&self->config.space);
    hms_objective_destroy(&self->objective);
    free(self);
    *hub = NULL;
}

static Hms__Standing standing_of(const hms_hub *hub) {
    return hms_ending_standing(hub->ending, hms_supervisor_cache_hits(hub->supervisor));
}

void hms_hub_start(hms_hub *hub) {
    double now = hms_run_time(&hub->config), allowed = hub->config.problem->stop->seconds;
    /* A time limit that is used up would leave a resumed run nothing, so it is given afresh. */
    hub->time_limit = allowed > 0 && now >= allowed ? now + allowed : allowed;
    double share = hub->config.problem->stop->posterior ? SHARE_BEFORE_POSTERIOR : SHARE_OF_SEARCH;
    hub->search_limit = allowed > 0 ? now + share * (hub->time_limit - now) : 0;
    hub->started = true;
    if (hms_hub_is_ending(hub))
        return;
    Hms__Standing standing = standing_of(hub);
    hms_records_add(hub->records, &standing, false);
    size_t retries = hub->config.options.retries ? hms_tasks_retry_failed(hub->tasks) : 0;
    hub->is_retrying = retries > 0;
    if (retries)
        hms_events_warn(hub->events, "making %zu failed call%s again", retries,
                        retries == 1 ? "" : "s");
    else
        hms_checkpoints_restore(hub->checkpoints, !hub->config.options.ordered);
}

void hms_hub_stop(hms_hub *hub, Hms__Ending ending, const char *message) {
    hms_ending_begin(hub->ending, ending, message, hms_pool_longest_call(hub->pool));
}

bool hms_hub_is_ending(const hms_hub *hub) {
    return hms_ending_has_begun(hub->ending);
}

bool hms_hub_has_finished(const hms_hub *hub) {
    return hms_ending_phase(hub->ending) == HMS_PHASE_FINISHED;
}

uint32_t hms_hub_add_worker(hms_hub *hub, const hms_peer *peer) {
    return hms_pool_add(hub->pool, peer);
}

size_t hms_hub_workers(const hms_hub *hub) {
    return hms_pool_size(hub->pool);
}

const char *hms_hub_why_set_aside(const hms_hub *hub) {
    return hms_pool_set_aside(hub->pool) ? hms_outage_last_words(hub->outage) : NULL;
}

double hms_hub_longest_call(const hms_hub *hub) {
    return hms_pool_longest_call(hub->pool);
}

void hms_hub_credit(hms_hub *hub, uint64_t peer, const Hms__Work *work) {
    hms_pool_credit(hub->pool, peer, work);
}

void hms_hub_hold_work(hms_hub *hub, double seconds) {
    hms_pool_hold(hub->pool, seconds);
}

void hms_hub_use_remote_hosts(hms_hub *hub, bool (*acquire)(void *context, hms_peer *peer)) {
    hms_supervisor_use_remote_hosts(hub->supervisor, acquire);
}

uint64_t hms_hub_last_record(const hms_hub *hub) {
    return hms_journal_added(hub->journal);
}

bool hms_hub_is_safe(const hms_hub *hub, uint64_t record) {
    return hms_records_is_safe(hub->records, record);
}

/* They are stored before the results that they came with, and told at once. */
static void take_warnings(hms_hub *hub, const Hms__Warnings *warnings) {
    for (size_t k = 0; k < warnings->n_list; k++) {
        if (!hms_ending_add_warning(hub->ending, warnings->list[k]))
            continue;
        Hms__Standing standing = standing_of(hub);
        hms_records_add(hub->records, &standing, false);
        hub->config.watchers.warn(hub->config.watchers.context, warnings->list[k]->text);
    }
}

void hms_hub_receive(hms_hub *hub, uint64_t peer, const Hms__Frame *frame) {
    if (frame->body_case == HMS__FRAME__BODY_DONE && frame->done->warnings)
        take_warnings(hub, frame->done->warnings);
    if (frame->body_case == HMS__FRAME__BODY_STEP)
        hms_supervisor_take_step(hub->supervisor, peer, frame->step);
    else if (frame->body_case == HMS__FRAME__BODY_DONE)
        hms_pool_take_results(hub->pool, peer, frame->done);
    else if (frame->body_case == HMS__FRAME__BODY_READY)
        hms_pool_take_ready(hub->pool, peer, frame->ready->error);
}

void hms_hub_lose(hms_hub *hub, uint64_t peer, hms_loss loss, const char *cause) {
    hms_pool_lose(hub->pool, peer, loss, cause);
    hms_supervisor_lose(hub->supervisor, peer, cause);
}

static void take_spawn(hms_hub *hub, const Hms__Spawn *spawn) {
    Hms__AgentEntry entry = HMS__AGENT_ENTRY__INIT;
    entry.agent = spawn->agent;
    entry.role = spawn->role;
    entry.parent = spawn->parent;
    hms_supervisor_add(hub->supervisor, &entry, spawn->state, false);
}

static void open_packet(hms_hub *hub, const hms_packet *packet) {
    const Hms__Message *message =
        hms_arena_unpack(&hub->arena, &hms__message__descriptor, packet->bytes, packet->size);
    switch (message ? message->body_case : HMS__MESSAGE__BODY__NOT_SET) {
    case HMS__MESSAGE__BODY__NOT_SET:
        break;
    case HMS__MESSAGE__BODY_SOLVE:
        hms_tasks_submit(hub->tasks, message->solve);
        break;
    case HMS__MESSAGE__BODY_SPAWN:
        take_spawn(hub, message->spawn);
        break;
    case HMS__MESSAGE__BODY_DISMISS:
        hms_supervisor_dismiss(hub->supervisor, message->dismiss->agent, message->dismiss->pause);
        break;
    case HMS__MESSAGE__BODY_HALT:
        hms_ending_take_halt(hub->ending, message->halt, hms_pool_longest_call(hub->pool));
        break;
    case HMS__MESSAGE__BODY_SHAPE:
    case HMS__MESSAGE__BODY_SAMPLE:
    case HMS__MESSAGE__BODY_REVIEW:
    case HMS__MESSAGE__BODY_ESTIMATE:
        hms_records_add(hub->records, hms_chosen(message), false);
        break;
    case HMS__MESSAGE__BODY_FOUND:
        hms_records_add(hub->records, message->found, false);
        hms_event_of_news(hub->events, packet->from, message);
        break;
    default:
        hms_event_of_news(hub->events, packet->from, message);
    }
}

static void route(hms_hub *hub, hms_packet *packet) {
    hms_checkpoints_note_change(hub->checkpoints);
    hms_event_of_packet(hub->events, packet);
    if (packet->to == HMS_HUB || packet->to == HMS_WORKERS) {
        open_packet(hub, packet);
        free(packet);
    } else {
        hms_supervisor_deliver(hub->supervisor, packet);
    }
    hms_arena_clear(&hub->arena);
}

static bool is_held(const hms_hub *hub) {
    return hms_checkpoints_are_gathering(hub->checkpoints) ||
           hms_checkpoints_must_rewind(hub->checkpoints) ||
           hms_ending_phase(hub->ending) == HMS_PHASE_SEALING ||
           hms_supervisor_is_saving(hub->supervisor) ||
           (hub->config.options.ordered && hms_supervisor_is_busy(hub->supervisor));
}

/* In order, results join the queue only when it is empty, and oldest first; so that when they
 * arrived makes no difference. */
static bool route_next(hms_hub *hub) {
    if (is_held(hub) || (!hub->queue.first && !hms_tasks_collect(hub->tasks)))
        return false;
    route(hub, hms_packets_pop(&hub->queue));
    return true;
}

static void signal_agent(hms_hub *hub, hms_address agent, Hms__Signal__Kind kind) {
    Hms__Signal signal = HMS__SIGNAL__INIT;
    signal.kind = kind;
    hms_packets_post(&hub->queue, HMS_HUB, agent, &signal);
}

static void review(hms_hub *hub) {
    double now = hms_run_time(&hub->config);
    const hms_error *failure = hms_journal_failure(hub->journal);
    if (failure)
        hms_hub_stop(hub, HMS__ENDING__FAILED, failure->text);
    if (hub->time_limit > 0 && now >= hub->time_limit)
        hms_hub_stop(hub, HMS__ENDING__TIME, NULL);
    if (hub->search_limit > 0 && now >= hub->search_limit && !hms_hub_is_ending(hub)) {
        hub->search_limit = 0;
        signal_agent(hub, HMS_MASTER, HMS__SIGNAL__KIND__MAKE_WAY);
    }
    if (now < hub->next_review || hms_hub_is_ending(hub) || hub->config.options.ordered)
        return;
    hub->next_review = now + REVIEW_SECONDS;
    hms_limits_update(hub->limits, hms_pool_size(hub->pool));
}

static void finish(hms_hub *hub) {
    if (hms_ending_halt(hub->ending) && !hms_records_totals(hub->records)->best)
        hms_outage_fail_run(hub->outage);
    hms_supervisor_clear(hub->supervisor, "ended");
    hms_pool_dismiss_all(hub->pool);
    hms_ending_enter(hub->ending, HMS_PHASE_FINISHED);
    hms_tap_counts counts = hms_events_counts(hub->events);
    uint64_t passing = counts.shown + counts.withheld;
    hms_event(hub->events, "ended", HMS_HUB, HMS_MASTER,
              json_pack("{ss sI}", "status", hms_ending_name(standing_of(hub).ending), "passing",
                        (json_int_t)passing));
    Hms__Standing standing = standing_of(hub);
    hms_records_add(hub->records, &standing, true);
}

/* Moves on to the next phase of the ending if that is due, and returns whether it was. */
static bool advance_ending(hms_hub *hub, bool is_quiet) {
    hms_phase phase = hms_ending_due_phase(hub->ending, is_quiet, hms_pool_has_work(hub->pool));
    if (phase == hms_ending_phase(hub->ending))
        return false;
    if (phase == HMS_PHASE_CLOSING) {
        signal_agent(hub, HMS_MASTER, HMS__SIGNAL__KIND__CLOSE);
        signal_agent(hub, HMS_OBJECTIVE, HMS__SIGNAL__KIND__CLOSE);
    } else if (phase == HMS_PHASE_WINDING_DOWN) {
        signal_agent(hub, HMS_OBJECTIVE, HMS__SIGNAL__KIND__WIND_DOWN);
    } else {
        finish(hub);
    }
    hms_ending_enter(hub->ending, phase);
    return true;
}

/* Calls under way are waited for, as their results would find no task once the swarm is restored.
 */
static bool retract(hms_hub *hub) {
    if (hms_tasks_count(hub->tasks, HMS_TASK_RUNNING) && !hms_ending_is_hurried(hub->ending))
        return hms_pool_dispatch(hub->pool);
    size_t count = hms_streak_retract(hub->streak);
    if (count)
        hms_events_warn(hub->events,
                        "an outage, not the point, made %zu call%s fail: neither counted nor kept",
                        count, count == 1 ? "" : "s");
    hms_checkpoints_restore(hub->checkpoints, hub->is_retrying || !hub->config.options.ordered);
    hub->is_retrying = false;
    return true;
}

static bool retry(hms_hub *hub) {
    while (hms_tasks_collect(hub->tasks))
        hms_packets_clear(&hub->queue);
    if (hms_pool_has_work(hub->pool) && !hms_ending_is_hurried(hub->ending))
        return hms_pool_dispatch(hub->pool);
    hms_checkpoints_restore(hub->checkpoints, true);
    hub->is_retrying = false;
    return true;
}

bool hms_hub_work(hms_hub *hub) {
    if (!hub->started || hms_hub_has_finished(hub))
        return false;
    review(hub);
    if (hms_streak_must_retract(hub->streak))
        return retract(hub);
    if (hub->is_retrying)
        return retry(hub);
    if (hms_checkpoints_must_rewind(hub->checkpoints))
        hms_checkpoints_restore(hub->checkpoints, true);
    bool progressed = hms_checkpoints_work(hub->checkpoints);
    for (int count = 0; count < PACKETS_A_TURN && route_next(hub); count++)
        progressed = true;
    if (!hms_checkpoints_must_rewind(hub->checkpoints))
        progressed |= hms_pool_dispatch(hub->pool);
    bool is_quiet = !progressed && !hub->queue.first && !hms_supervisor_is_busy(hub->supervisor);
    return (hms_hub_is_ending(hub) && advance_ending(hub, is_quiet)) || progressed;
}

void hms_hub_set_tapped(hms_hub *hub, bool tapped) {
    hms_events_set_tapped(hub->events, tapped);
}

hms_tap_counts hms_hub_tap_counts(const hms_hub *hub) {
    return hms_events_counts(hub->events);
}

void hms_hub_ration_tap(hms_hub *hub, uint64_t most_shown) {
    hms_events_ration(hub->events, most_shown);
}

Hms__Answer *hms_hub_summary(const hms_hub *hub) {
    Hms__Answer *summary = hms_message_new(&hms__answer__descriptor);
    Hms__Standing standing = standing_of(hub);
    summary->live = !hms_hub_has_finished(hub);
    summary->standing = hms_message_clone(&standing);
    summary->totals = hms_message_clone(hms_records_totals(hub->records));
    hms_pool_report(hub->pool, summary);
    return summary;
}
