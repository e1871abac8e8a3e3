/* The hub's queue of packets, and what becomes of each. */
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "runtime/hub/events.h"
#include "runtime/hub/jobs.h"
#include "runtime/hub/pool.h"
#include "runtime/store/totals.h"

enum { PACKETS_A_TURN = 256 };

static const double REVIEW_SECONDS = 0.1;
/* Agents hear of measured costs when one has changed by this factor. */
static const double NOTABLE_COST_CHANGE = 1.3;
/* Where nothing tells, each level is taken to cost this share of the next. */
static const double GUESSED_COST_RATIO = 0.4;

void hms_packets_push(hms_packets *packets, hms_packet *packet) {
    packet->next = NULL;
    *(packets->last ? &packets->last->next : &packets->first) = packet;
    packets->last = packet;
}

hms_packet *hms_packets_pop(hms_packets *packets) {
    hms_packet *packet = packets->first;
    if (packet && !(packets->first = packet->next))
        packets->last = NULL;
    return packet;
}

void hms_packets_clear(hms_packets *packets) {
    while (packets->first)
        free(hms_packets_pop(packets));
}

hms_hub *hms_hub_new(const Hms__Problem *problem, hms_journal *journal,
                     const hms_hub_options *options, const hms_hub_ports *ports,
                     const hms_hub_watchers *watchers) {
    hms_hub *hub = hms_alloc(1, sizeof *hub);
    *hub = (hms_hub){.problem = problem,
                     .journal = journal,
                     .options = *options,
                     .ports = *ports,
                     .watchers = *watchers,
                     .objective = hms_objective_new(problem),
                     .passing.most_shown = UINT64_MAX,
                     .ending.halt = HMS__HALT__INIT};
    hub->setup = hms_setup_new(problem, hms_objective_residual_count(hub->objective));
    hub->space = hms_parameters_space(problem->parameters, problem->n_parameters);
    hub->supervisor = hms_supervisor_new(hub);
    hub->jobs = hms_jobs_new(hub);
    hub->pool = hms_pool_new(hub);
    hub->origin = watchers->clock(watchers->context);

    hms_error error;
    Hms__Query query = HMS__QUERY__INIT;
    bool rewound = hms_store_rewind(hms_journal_borrow(journal), &error);
    hms_journal_return(journal);
    Hms__Answer *summary = rewound ? hms_journal_answer(journal, &query, &error) : NULL;
    hub->totals = summary ? hms_message_clone(summary->totals) : hms_totals_new(hub->setup->levels);
    if (summary)
        hub->origin -= summary->standing->seconds;
    else
        hms_hub_stop(hub, HMS__ENDING__FAILED, error.text);
    hms_message_free(summary);
    return hub;
}

void hms_hub_destroy(hms_hub **hub) {
    hms_hub *self = *hub;
    if (!self)
        return;
    hms_packets_clear(&self->queue);
    hms_arena_free(&self->arena);
    hms_supervisor_destroy(&self->supervisor);
    hms_jobs_destroy(&self->jobs);
    hms_pool_destroy(&self->pool);
    hms_message_free(self->limits);
    hms_message_free(self->totals);
    hms_message_free(self->setup);
    hms_space_destroy(&self->space);
    hms_objective_destroy(&self->objective);
    free(self->ending.message);
    free(self);
    *hub = NULL;
}

double hms_hub_time(const hms_hub *hub) {
    return hub->watchers.clock(hub->watchers.context) - hub->origin;
}

void hms_hub_warn(const hms_hub *hub, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (hub->watchers.warn)
        hub->watchers.warn(hub->watchers.context, text);
}

static uint8_t *new_packet(hms_hub *hub, hms_address from, hms_address to, size_t size) {
    hms_packet *packet = hms_resize(NULL, sizeof *packet + size, 1);
    *packet = (hms_packet){.from = from, .to = to, .size = size};
    hms_packets_push(&hub->queue, packet);
    return packet->bytes;
}

void hms_hub_post(hms_hub *hub, hms_address from, hms_address to, const void *body) {
    Hms__Message message = hms_message_with(body);
    hms__message__pack(&message,
                       new_packet(hub, from, to, hms__message__get_packed_size(&message)));
}

void hms_hub_enqueue(hms_hub *hub, const Hms__Packet *packet) {
    uint8_t *bytes = new_packet(hub, packet->from, packet->to, packet->message.len);
    if (packet->message.len)
        memcpy(bytes, packet->message.data, packet->message.len);
}

static void estimate_costs(const hms_hub *hub, double *cost) {
    size_t count = hub->setup->levels;
    bool known = hms_totals_costs(hub->totals, hub->problem, !hub->options.ordered, cost);
    bool notable = !hub->limits || hub->limits->n_cost != count || hub->options.ordered;
    for (size_t k = 0; k < count; k++) {
        bool guessed = !known || (!hub->problem->model->n_cost && !hub->totals->levels[k]->count);
        if (guessed && hub->setup->has_accuracy)
            cost[k] = pow(GUESSED_COST_RATIO, (double)(count - 1 - k));
        notable = notable || fabs(log(cost[k] / hub->limits->cost[k])) > log(NOTABLE_COST_CHANGE);
    }
    if (!notable)
        memcpy(cost, hub->limits->cost, count * sizeof *cost);
}

bool hms_hub_update_limits(hms_hub *hub) {
    size_t workers = hub->options.ordered ? 1 : hms_pool_size(hub->pool);
    Hms__Limits limits = HMS__LIMITS__INIT;
    limits.stop = hub->problem->stop;
    limits.width = hub->problem->width ? hub->problem->width : workers ? (uint32_t)workers : 1;
    HMS_LEND(&limits, cost, hms_alloc(hub->setup->levels, sizeof(double)), hub->setup->levels);
    estimate_costs(hub, limits.cost);
    bool changed = !hms_messages_equal(&limits, hub->limits);
    if (changed) {
        HMS_SET_MESSAGE(hub->limits, &limits);
        hms_hub_post(hub, HMS_HUB, HMS_OBJECTIVE, &limits);
        hms_hub_post(hub, HMS_HUB, HMS_MASTER, &limits);
    }
    free(limits.cost);
    return changed;
}

void hms_hub_start(hms_hub *hub) {
    double now = hms_hub_time(hub), allowed = hub->problem->stop->seconds;
    /* A time limit that is used up would leave a resumed run nothing, so it is given afresh. */
    hub->time_limit = allowed > 0 && now >= allowed ? now + allowed : allowed;
    hub->started = true;
    if (hms_hub_is_ending(hub))
        return;
    Hms__Standing standing = hms_hub_standing(hub);
    hms_journal_add(hub->journal, &standing, false);
    hms_checkpoint_restore(hub, !hub->options.ordered);
}

uint32_t hms_hub_add_worker(hms_hub *hub, const hms_peer *peer) {
    return hms_pool_add(hub->pool, peer);
}

size_t hms_hub_workers(const hms_hub *hub) {
    return hms_pool_size(hub->pool);
}

double hms_hub_longest_call(const hms_hub *hub) {
    return hms_pool_longest_call(hub->pool);
}

void hms_hub_credit(hms_hub *hub, uint64_t peer, const Hms__Work *work) {
    hms_pool_credit(hub->pool, peer, work);
}

void hms_hub_hold_work(hms_hub *hub, double seconds) {
    hub->work_held_until = fmax(hub->work_held_until, hms_hub_time(hub) + seconds);
}

void hms_hub_use_remote_hosts(hms_hub *hub, bool (*acquire)(void *context, hms_peer *peer)) {
    hub->acquire_remote = acquire;
}

uint64_t hms_hub_last_record(const hms_hub *hub) {
    return hms_journal_added(hub->journal);
}

bool hms_hub_is_safe(const hms_hub *hub, uint64_t record) {
    return record <= hms_journal_committed(hub->journal);
}

void hms_hub_receive(hms_hub *hub, uint64_t peer, const Hms__Frame *frame) {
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

static void take_minimum(hms_hub *hub, const Hms__Found *found) {
    hms_journal_add(hub->journal, found, false);
    if (found->slot >= hub->totals->minima)
        hub->totals->minima = found->slot + 1;
}

static void open_packet(hms_hub *hub, const hms_packet *packet) {
    const Hms__Message *message =
        hms_arena_unpack(&hub->arena, &hms__message__descriptor, packet->bytes, packet->size);
    switch (message ? message->body_case : HMS__MESSAGE__BODY__NOT_SET) {
    case HMS__MESSAGE__BODY__NOT_SET:
        break;
    case HMS__MESSAGE__BODY_SOLVE:
        hms_jobs_submit(hub->jobs, message->solve);
        break;
    case HMS__MESSAGE__BODY_SPAWN:
        take_spawn(hub, message->spawn);
        break;
    case HMS__MESSAGE__BODY_DISMISS:
        hms_supervisor_dismiss(hub->supervisor, message->dismiss->agent, message->dismiss->pause);
        break;
    case HMS__MESSAGE__BODY_HALT:
        hms_ending_take_halt(hub, message->halt);
        break;
    case HMS__MESSAGE__BODY_SHAPE:
        hms_journal_add(hub->journal, message->shape, false);
        break;
    case HMS__MESSAGE__BODY_FOUND:
        take_minimum(hub, message->found);
        hms_event_of_news(hub, packet->from, message);
        break;
    default:
        hms_event_of_news(hub, packet->from, message);
    }
}

static void route(hms_hub *hub, hms_packet *packet) {
    hub->checkpoint.changed = true;
    hms_event_of_packet(hub, packet);
    if (packet->to == HMS_HUB || packet->to == HMS_WORKERS) {
        open_packet(hub, packet);
        free(packet);
    } else {
        hms_supervisor_deliver(hub->supervisor, packet);
    }
    hms_arena_clear(&hub->arena);
}

static bool is_held(const hms_hub *hub) {
    return hub->checkpoint.cutting || hub->checkpoint.must_rewind ||
           hub->ending.phase == HMS_PHASE_SEALING || hms_supervisor_is_saving(hub->supervisor) ||
           (hub->options.ordered && hms_supervisor_is_busy(hub->supervisor));
}

/* In order, results join the queue only when it is empty, and oldest first; so that when they
 * arrived makes no difference. */
static bool route_next(hms_hub *hub) {
    if (is_held(hub) || (!hub->queue.first && !hms_jobs_collect(hub->jobs)))
        return false;
    route(hub, hms_packets_pop(&hub->queue));
    return true;
}

static void review(hms_hub *hub) {
    double now = hms_hub_time(hub);
    const hms_error *failure = hms_journal_failure(hub->journal);
    if (failure)
        hms_hub_stop(hub, HMS__ENDING__FAILED, failure->text);
    if (hub->time_limit > 0 && now >= hub->time_limit)
        hms_hub_stop(hub, HMS__ENDING__TIME, NULL);
    if (now < hub->next_review || hms_hub_is_ending(hub) || hub->options.ordered)
        return;
    hub->next_review = now + REVIEW_SECONDS;
    hms_hub_update_limits(hub);
}

bool hms_hub_work(hms_hub *hub) {
    if (!hub->started || hms_hub_has_finished(hub))
        return false;
    review(hub);
    if (hub->checkpoint.must_rewind)
        hms_checkpoint_restore(hub, true);
    bool progressed = hms_checkpoint_work(hub);
    for (int count = 0; count < PACKETS_A_TURN && route_next(hub); count++)
        progressed = true;
    progressed |= hms_pool_dispatch(hub->pool);
    bool is_quiet = !progressed && !hub->queue.first && !hms_supervisor_is_busy(hub->supervisor);
    return hms_ending_work(hub, is_quiet) || progressed;
}

void hms_hub_set_tapped(hms_hub *hub, bool tapped) {
    hub->tapped = tapped;
}

hms_tap_counts hms_hub_tap_counts(const hms_hub *hub) {
    return (hms_tap_counts){hub->totals->events, hub->passing.shown, hub->passing.withheld};
}

void hms_hub_ration_tap(hms_hub *hub, uint64_t most_shown) {
    hub->passing.most_shown = most_shown;
}

Hms__Standing hms_hub_standing(const hms_hub *hub) {
    Hms__Standing standing = HMS__STANDING__INIT;
    standing.seconds = hms_hub_time(hub);
    standing.cached = hub->cached;
    standing.unseen = NAN;
    if (hms_hub_has_finished(hub)) {
        standing.ending = hub->ending.halt.ending;
        standing.unseen = hub->ending.halt.unseen;
        standing.message = hub->ending.message ? hub->ending.message : standing.message;
    }
    return standing;
}

Hms__Answer *hms_hub_summary(const hms_hub *hub) {
    Hms__Answer *summary = hms_message_new(&hms__answer__descriptor);
    Hms__Standing standing = hms_hub_standing(hub);
    summary->live = !hms_hub_has_finished(hub);
    summary->standing = hms_message_clone(&standing);
    summary->totals = hms_message_clone(hub->totals);
    hms_pool_report(hub->pool, summary);
    return summary;
}
