/* The Objective agent: the one gate to the model. It answers from the cache, merges equal requests
 * in flight, keeps the budget, and sends the rest to the pool of workers. */
#include <math.h>
#include <string.h>

#include "agents/objective/history.h"
#include "agents/objective/landscape.h"

/* After so many answers without one new point, the search has nothing left to try. */
enum { MOST_CACHED_IN_A_ROW = 200000 };

typedef struct {
    hms_context *context;
    Hms__ObjectiveState *state;
    hms_cache *cache;
    hms_landscape *landscape;
    uint64_t *in_flight;
    size_t n_in_flight;
    uint64_t best_finest, best_coarse; /* Ids, or 0. */
    double *values;                    /* Scratch, [n]. */
    Hms__Solve fresh;                  /* Being gathered; its arrays are kept for the next. */
} objective;

static size_t dimension(const objective *self) {
    return self->context->space->n;
}

static void *restore(hms_context *context, void *state) {
    objective *self = hms_alloc(1, sizeof *self);
    *self = (objective){.context = context,
                        .state = state,
                        .cache = hms_cache_new(context->space->n, context->setup->has_accuracy),
                        .landscape = hms_landscape_new(context),
                        .values = hms_alloc(context->space->n, sizeof(double)),
                        .fresh = HMS__SOLVE__INIT};
    HMS_RESTORE(context, self->state->deterioration, hms_landscape_archive, self->landscape);
    const Hms__Recall *flying = self->state->in_flight;
    for (size_t k = 0; flying && k < flying->n_ids; k++) {
        hms_cache_enter(self->cache, flying->ids[k], flying->values + k * dimension(self),
                        flying->levels[k], flying->jacobians[k]);
        HMS_PUSH(self->in_flight, self->n_in_flight, flying->ids[k]);
    }
    return self;
}

static void learn(objective *self, uint64_t id, double value) {
    hms_entry *entry = hms_cache_entry(self->cache, id);
    entry->stage = HMS_ENTRY_KNOWN;
    entry->objective = value;
    if (entry->jacobian || !isfinite(value))
        return;
    bool finest = hms_setup_is_finest(self->context->setup, entry->level);
    uint64_t *best = finest ? &self->best_finest : &self->best_coarse;
    const hms_entry *rival = hms_cache_entry(self->cache, *best);
    if (rival && !finest && entry->level != rival->level)
        *best = entry->level > rival->level ? id : *best;
    /* Ties go by id, so that the order of learning does not matter. */
    else if (!rival || value < rival->objective || (value == rival->objective && id < *best))
        *best = id;
}

static bool was_unused(const Hms__ObjectiveState *state, uint64_t id) {
    for (size_t k = 0; k < state->n_unused; k++)
        if (state->unused[k] == id)
            return true;
    return id > state->highest;
}

static void recall(objective *self, const Hms__Recall *rows) {
    for (size_t k = 0; k < rows->n_ids; k++) {
        uint64_t id = rows->ids[k];
        if (hms_cache_entry(self->cache, id) || (!rows->adopt && was_unused(self->state, id)))
            continue;
        hms_cache_enter(self->cache, id, rows->values + k * dimension(self), rows->levels[k],
                        rows->jacobians[k]);
        learn(self, id, rows->objectives[k]);
    }
}

static uint64_t budget_left(const objective *self) {
    uint64_t budget = self->state->limits->stop->evaluations;
    uint64_t spent = hms_cache_count(self->cache) - self->state->reused;
    return !budget ? UINT64_MAX : budget > spent ? budget - spent : 0;
}

static bool wants_rows(const objective *self, const Hms__Evaluate *evaluate) {
    return evaluate->wants_jacobian ||
           (evaluate->wants_residuals && self->context->setup->residuals);
}

/* The evaluation at whose point a Jacobian is taken; 0 for what is no Jacobian. */
static uint64_t base_of(const objective *self, uint64_t id) {
    const hms_entry *entry = hms_cache_entry(self->cache, id);
    return entry->jacobian ? hms_cache_find(self->cache, entry->values, entry->level, false) : 0;
}

static void send_commissioned(objective *self, uint32_t level, bool wants_residuals) {
    Hms__Solve *solve = &self->fresh;
    solve->level = level;
    solve->wants_residuals = wants_residuals;
    if (solve->n_ids)
        hms_send(self->context, HMS_WORKERS, solve);
    solve->n_ids = solve->n_values = 0;
}

static uint64_t commission(objective *self, uint32_t level, bool jacobian) {
    uint64_t id = hms_cache_lowest_free_id(self->cache);
    hms_cache_enter(self->cache, id, self->values, level, jacobian);
    HMS_PUSH(self->in_flight, self->n_in_flight, id);
    HMS_PUSH(self->fresh.ids, self->fresh.n_ids, id);
    HMS_APPEND(&self->fresh, values, self->values, dimension(self));
    self->fresh.jacobian_of = base_of(self, id);
    self->state->cached_in_a_row = 0;
    return id;
}

/* The result is promised at the finest level. If nothing has got there, the last evaluation is kept
 * for the best coarse point. */
static bool keeps_last_evaluation(const objective *self) {
    return budget_left(self) == 1 && self->context->setup->has_accuracy && !self->best_finest &&
           (self->best_coarse || self->n_in_flight);
}

static size_t point_count(const objective *self, const Hms__Request *request) {
    return request->evaluate->n_points / dimension(self);
}

static bool target_is_met(const objective *self) {
    const Hms__Stop *stop = self->state->limits->stop;
    const hms_entry *best = hms_cache_entry(self->cache, self->best_finest);
    return !stop->minima && best && best->objective <= stop->target;
}

static Hms__Ending search_ending(const objective *self) {
    return target_is_met(self)                                   ? HMS__ENDING__TARGET
           : self->state->cached_in_a_row > MOST_CACHED_IN_A_ROW ? HMS__ENDING__CONVERGED
                                                                 : HMS__ENDING__NOT_ENDED;
}

/* Whether what is left is kept for the demes that follow the search. */
static bool holds_search(const objective *self) {
    const Hms__Reserve *reserve = self->state->reserve;
    return (reserve && reserve->evaluations && budget_left(self) <= reserve->evaluations) ||
           (self->state->limits->stop->posterior && search_ending(self));
}

/* Looks at the request's points in order, for as long as the budget lets it. */
static void work_on(objective *self, Hms__Request *request) {
    const Hms__Evaluate *evaluate = request->evaluate;
    for (size_t k = request->n_ids; k < point_count(self, request) && !self->state->closed; k++) {
        if (!evaluate->follows_search && holds_search(self))
            break;
        hms_space_values(self->context->space, evaluate->points + k * dimension(self),
                         self->values);
        uint64_t id = evaluate->repeats ? 0
                                        : hms_cache_find(self->cache, self->values, evaluate->level,
                                                         evaluate->wants_jacobian);
        if (id) {
            self->context->cache_hits++;
            self->state->cached_in_a_row++;
        } else if (budget_left(self) && !keeps_last_evaluation(self)) {
            id = commission(self, evaluate->level, evaluate->wants_jacobian);
        } else {
            break;
        }
        HMS_PUSH(request->ids, request->n_ids, id);
    }
    send_commissioned(self, evaluate->level, evaluate->wants_residuals);
}

/* A point outside the constraints has the objective of the nearest inside. It is made a little less
 * fit, or a population would drift off over that plateau. */
static double fitness_at(objective *self, const Hms__Evaluate *request, size_t k, double value) {
    const double *point = request->points + k * dimension(self);
    double fitness = hms_landscape_applies(self->landscape, request)
                         ? hms_landscape_fitness(self->landscape, point, value)
                         : value;
    const hms_space *space = self->context->space;
    double outside = space->constraints.count ? hms_space_values(space, point, self->values) : 0;
    return outside > 0 ? fitness + fabs(fitness) * outside * outside : fitness;
}

static void answer(objective *self, const Hms__Request *request) {
    size_t count = request->n_ids;
    double *objectives = hms_alloc(2 * count, sizeof *objectives), *fitness = objectives + count;
    for (size_t k = 0; k < count; k++) {
        fitness[k] = objectives[k] = hms_cache_entry(self->cache, request->ids[k])->objective;
        if (!wants_rows(self, request->evaluate))
            fitness[k] = fitness_at(self, request->evaluate, k, objectives[k]);
    }
    Hms__Evaluated evaluated = HMS__EVALUATED__INIT;
    evaluated.tag = request->evaluate->tag;
    evaluated.left = budget_left(self);
    HMS_LEND(&evaluated, ids, request->ids, count);
    HMS_LEND(&evaluated, objectives, objectives, count);
    HMS_LEND(&evaluated, fitness, fitness, count);
    if (request->evaluate->keep)
        HMS_LEND(&evaluated, points, request->evaluate->points, request->evaluate->n_points);
    evaluated.wants_rows = wants_rows(self, request->evaluate);
    evaluated.jacobian_of = count ? base_of(self, request->ids[0]) : 0;
    hms_send(self->context, request->from, &evaluated);
    free(objectives);
}

static bool is_complete(const objective *self, const Hms__Request *request) {
    if (request->n_ids < point_count(self, request))
        return false;
    for (size_t k = request->n_ids; k-- > 0;)
        if (hms_cache_entry(self->cache, request->ids[k])->stage != HMS_ENTRY_KNOWN)
            return false;
    return true;
}

/* Returns whether there were any. */
static bool answer_complete_requests(objective *self) {
    Hms__ObjectiveState *state = self->state;
    size_t kept = 0, before = state->n_requests;
    for (size_t k = 0; k < before; k++) {
        Hms__Request *request = state->requests[k];
        if (is_complete(self, request)) {
            answer(self, request);
            hms_message_free(request);
        } else {
            state->requests[kept++] = request;
        }
    }
    state->n_requests = kept;
    return kept < before;
}

static void cut_off_requests(objective *self) {
    Hms__ObjectiveState *state = self->state;
    for (size_t k = 0; k < state->n_requests; k++) {
        Hms__Evaluated evaluated = HMS__EVALUATED__INIT;
        evaluated.tag = state->requests[k]->evaluate->tag;
        evaluated.cut = true;
        hms_send(self->context, state->requests[k]->from, &evaluated);
        hms_message_free(state->requests[k]);
    }
    state->n_requests = 0;
}

static void take_request(objective *self, hms_address from, const Hms__Evaluate *evaluate) {
    Hms__Request *request = hms_message_new(&hms__request__descriptor);
    request->from = from;
    request->evaluate = hms_copy(evaluate, 1, sizeof *evaluate);
    request->evaluate->base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&hms__evaluate__descriptor);
    request->evaluate->points = hms_copy(evaluate->points, evaluate->n_points, sizeof(double));
    HMS_LEND(request->evaluate, stored, NULL, 0);
    HMS_APPEND(request, ids, evaluate->stored, evaluate->n_stored);
    hms_landscape_screen(self->landscape, request->evaluate);
    HMS_PUSH(self->state->requests, self->state->n_requests, request);
    work_on(self, request);
}

static void take_results(objective *self, const Hms__Solved *solved) {
    for (size_t k = 0; k < solved->n_ids; k++) {
        for (size_t at = 0; at < self->n_in_flight; at++)
            if (self->in_flight[at] == solved->ids[k]) {
                HMS_REMOVE(self->in_flight, self->n_in_flight, at);
                break;
            }
        learn(self, solved->ids[k], solved->objectives[k]);
    }
}

/* Returns false if the evaluation that was kept is of no use after all. */
static bool spend_last_evaluation(objective *self) {
    if (self->n_in_flight || !keeps_last_evaluation(self))
        return true;
    uint32_t finest = self->context->setup->levels - 1;
    memcpy(self->values, hms_cache_entry(self->cache, self->best_coarse)->values,
           dimension(self) * sizeof(double));
    if (hms_cache_find(self->cache, self->values, finest, false))
        return false;
    commission(self, finest, false);
    send_commissioned(self, finest, false);
    return true;
}

static Hms__Ending ending_due(objective *self) {
    bool goes_on = self->state->limits->stop->posterior;
    if (target_is_met(self) && !goes_on)
        return HMS__ENDING__TARGET;
    if (!spend_last_evaluation(self) || (!budget_left(self) && !self->n_in_flight))
        return HMS__ENDING__BUDGET;
    return goes_on ? HMS__ENDING__NOT_ENDED : search_ending(self);
}

static void tell_held(objective *self) {
    if (self->state->has_told_held || self->n_in_flight)
        return;
    self->state->has_told_held = true;
    Hms__Held *held = hms_message_new(&hms__held__descriptor);
    held->ending = search_ending(self);
    held->left = self->state->limits->stop->evaluations ? budget_left(self) : 0;
    hms_history_tell(self->context, self->cache, held);
    hms_send(self->context, HMS_MASTER, held);
    hms_message_free(held);
}

/* Nothing is said just after an answer: its receiver is about to ask again, or to report. */
static void offer_room(objective *self) {
    Hms__ObjectiveState *state = self->state;
    if (!state->owes_room || self->n_in_flight >= state->limits->width || !budget_left(self))
        return;
    state->owes_room = false;
    hms_send_signal(self->context, HMS_MASTER, HMS__SIGNAL__KIND__ROOM);
}

static void carry_on(objective *self) {
    Hms__ObjectiveState *state = self->state;
    bool answered = answer_complete_requests(self);
    if (state->winding_down)
        cut_off_requests(self);
    if (state->closed)
        return;
    Hms__Ending ending = ending_due(self);
    if (ending != HMS__ENDING__NOT_ENDED) {
        state->closed = true;
        hms_send_halt(self->context, ending, NAN);
    } else if (holds_search(self)) {
        tell_held(self);
    } else if (!answered) {
        offer_room(self);
    }
}

static void work_on_held_requests(objective *self) {
    for (size_t k = 0; k < self->state->n_requests; k++)
        if (!target_is_met(self) || self->state->requests[k]->evaluate->follows_search)
            work_on(self, self->state->requests[k]);
}

static void take_limits(objective *self, const Hms__Limits *limits) {
    Hms__ObjectiveState *state = self->state;
    HMS_SET_MESSAGE(state->limits, limits);
    state->closed = false;
    state->cached_in_a_row = 0;
    if (limits->stop->posterior) { /* The search waits for the Master to share the new budget. */
        Hms__Reserve all = HMS__RESERVE__INIT;
        all.evaluations = UINT64_MAX;
        HMS_SET_MESSAGE(state->reserve, &all);
        state->has_told_held = true;
    }
    work_on_held_requests(self);
}

static void take_signal(objective *self, Hms__Signal__Kind kind) {
    if (kind == HMS__SIGNAL__KIND__DETERIORATE) {
        hms_landscape_update(self->landscape, self->cache);
        return;
    }
    self->state->closed = true;
    self->state->winding_down = kind == HMS__SIGNAL__KIND__WIND_DOWN;
    carry_on(self);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    objective *self = agent;
    switch (message->body_case) {
    case HMS__MESSAGE__BODY_EVALUATE:
        take_request(self, from, message->evaluate);
        carry_on(self);
        break;
    case HMS__MESSAGE__BODY_SOLVED:
        take_results(self, message->solved);
        if (budget_left(self) == 1) /* It may no longer have to be kept. */
            work_on_held_requests(self);
        carry_on(self);
        break;
    case HMS__MESSAGE__BODY_LIMITS:
        take_limits(self, message->limits);
        carry_on(self);
        break;
    case HMS__MESSAGE__BODY_RESERVE:
        HMS_SET_MESSAGE(self->state->reserve, message->reserve);
        self->state->has_told_held = false;
        work_on_held_requests(self);
        carry_on(self);
        break;
    case HMS__MESSAGE__BODY_AWAIT_ROOM:
        self->state->owes_room = true;
        if (message->await_room->now)
            offer_room(self);
        break;
    case HMS__MESSAGE__BODY_SIGNAL:
        take_signal(self, message->signal->kind);
        break;
    case HMS__MESSAGE__BODY_RECALL:
        recall(self, message->recall);
        break;
    default:
        break;
    }
}

/* The cache itself is in the store; the state only says which of its evaluations were known. */
static const void *save(void *agent) {
    objective *self = agent;
    Hms__ObjectiveState *state = self->state;
    state->highest = hms_cache_highest_id(self->cache);
    state->n_unused = 0;
    for (uint64_t id = hms_cache_lowest_free_id(self->cache); id < state->highest; id++)
        if (!hms_cache_entry(self->cache, id))
            HMS_PUSH(state->unused, state->n_unused, id);
    hms_message_free(state->in_flight);
    Hms__Recall *flying = state->in_flight = hms_message_new(&hms__recall__descriptor);
    for (size_t k = 0; k < self->n_in_flight; k++) {
        const hms_entry *entry = hms_cache_entry(self->cache, self->in_flight[k]);
        HMS_PUSH(flying->ids, flying->n_ids, self->in_flight[k]);
        HMS_PUSH(flying->levels, flying->n_levels, entry->level);
        HMS_PUSH(flying->jacobians, flying->n_jacobians, entry->jacobian);
        HMS_APPEND(flying, values, entry->values, dimension(self));
    }
    HMS_STORE(state->deterioration, hms_landscape_archive, self->landscape);
    return state;
}

static void destroy(void *agent) {
    objective *self = agent;
    hms_cache_destroy(&self->cache);
    hms_landscape_destroy(&self->landscape);
    hms_message_free(self->state);
    free(self->in_flight);
    free(self->values);
    free(self->fresh.ids);
    free(self->fresh.values);
    free(self);
}

const hms_agent_class hms_objective_agent = {
    "objective", &hms__objective_state__descriptor, restore, handle, save, destroy};
