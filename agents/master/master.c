/* The Master agent (Algorithm 1). It holds the contract-net conversations with the demes, as many
 * at once as keep the workers busy; its schedule says which, and what to accept. */
#include "agents/master/master.h"

#include <math.h>

#include "agents/master/sequel.h"
#include "problem/strategy.h"

static void *restore(hms_context *context, void *state) {
    hms_master *self = hms_alloc(1, sizeof *self);
    self->context = context;
    self->state = state;
    self->schedule = hms_strategy_is_auto(context->setup->strategy) ? &hms_auction_schedule
                                                                    : &hms_rounds_schedule;
    if (!self->state->sequel)
        self->state->sequel = hms_message_new(&hms__sequel__descriptor);
    self->minima = hms_minima_new(context->space);
    HMS_RESTORE(context, self->state->minima, hms_minima_archive, self->minima);
    hms_findings_inherit(self);
    self->schedule->restore(self);
    return self;
}

Hms__Grant *hms_master_call(hms_master *self, Hms__Deme *deme, const Hms__Talk *call) {
    Hms__MasterState *state = self->state;
    hms_deme_admit(self, deme);
    Hms__Grant *grant = hms_message_new(&hms__grant__descriptor);
    grant->conversation = deme->turn = ++state->conversations;
    grant->deme = deme->agent;
    deme->stage = HMS__DEME__STAGE__BUSY;
    HMS_PUSH(state->grants, state->n_grants, grant);
    Hms__Talk talk = call ? *call : hms_talk(HMS__TALK__ACT__CFP, 0, HMS__ACTION__NO_ACTION);
    talk.conversation = grant->conversation;
    hms_send(self->context, deme->agent, &talk);
    return grant;
}

static void check_global_stop(hms_master *self) {
    const Hms__Stop *stop = self->state->limits->stop;
    bool unlimited =
        !stop->evaluations && stop->seconds == 0 && !stop->minima && isnan(stop->target);
    double unseen = NAN;
    if (hms_findings_suffice(self))
        hms_sequel_end_search(self, HMS__ENDING__TARGET, NAN);
    else if (unlimited && !self->state->closed && self->schedule->is_settled(self, &unseen))
        hms_sequel_end_search(self, HMS__ENDING__CONVERGED, unseen);
    else if (stop->posterior && !self->state->sequel->has_sampled &&
             self->schedule->is_settled(self, &unseen))
        hms_sequel_make_way(self);
}

/* Starts work while the Objective agent has room for it, one conversation for each word from it.
 * After a call, that word has to wait until the deme's request is in. */
static void advance(hms_master *self, bool has_called) {
    Hms__MasterState *state = self->state;
    check_global_stop(self);
    if (state->closed || hms_sequel_has_floor(self) || state->n_grants >= state->limits->width)
        return;
    bool started = (!state->n_grants || state->has_room) && self->schedule->start_work(self);
    if (!state->n_grants) {
        hms_sequel_end_search(self, HMS__ENDING__CONVERGED, NAN);
        return;
    }
    state->has_room = state->has_room && !started;
    if (!state->has_room && state->n_grants < state->limits->width) {
        Hms__AwaitRoom await = HMS__AWAIT_ROOM__INIT;
        await.now = !started && !has_called;
        hms_send(self->context, HMS_OBJECTIVE, &await);
    }
}

/* Returns whether the conversation goes on. */
static bool answer_proposal(hms_master *self, Hms__Grant *grant, const Hms__Talk *proposal) {
    bool accepted = self->schedule->judge(self, grant, proposal);
    Hms__Talk answer = hms_talk(accepted ? HMS__TALK__ACT__ACCEPT : HMS__TALK__ACT__REJECT,
                                grant->conversation, proposal->action);
    if (accepted && proposal->action != HMS__ACTION__SPROUT) {
        answer.allowance = grant->allowance;
        answer.level = grant->level;
        answer.individual = grant->rival;
        answer.number = proposal->needs_number ? ++self->state->member_count : 0;
        answer.workers =
            hms_strategy_is_local(self->context->setup->strategy) ? self->state->limits->width : 1;
    }
    hms_send(self->context, grant->deme, &answer);
    return accepted;
}

static void record_progress(hms_master *self, Hms__Deme *deme, const Hms__Report *report) {
    if (report->n_mean)
        HMS_SET_ARRAY(deme, mean, report->mean, report->n_mean);
    if (report->best)
        deme->best = fmin(deme->best, report->best->objective);
    for (size_t k = 0; k < report->n_objectives; k++)
        deme->best = fmin(deme->best, report->objectives[k]);
    if (!hms_setup_is_finest(self->context->setup, deme->config->level))
        return;
    if (report->best)
        hms_findings_note_best(self, report->best);
    for (size_t k = 0; k < report->n_descents; k++)
        hms_findings_note_best(self, report->descents[k]);
}

static void end_conversation(hms_master *self, Hms__Grant *grant, const Hms__Talk *last) {
    Hms__Deme *deme = hms_deme_find(self, grant->deme);
    const Hms__Report *report = last->report;
    grant->spent += report ? report->spent : 0;
    deme->spent += grant->spent;
    self->state->spent += grant->spent;
    deme->stage = HMS__DEME__STAGE__IDLE;
    uint64_t calls_before = self->state->conversations;
    if (report)
        record_progress(self, deme, report);
    bool again = self->schedule->take_report(self, grant, report);
    if (grant->is_last || last->finished || (report && report->finished))
        hms_deme_retire(self, deme);
    else if (again && !self->state->closed)
        hms_master_call(self, deme, NULL);
    else
        hms_deme_publish(self, deme, false);
    hms_message_free(grant);
    advance(self, self->state->conversations != calls_before);
}

static void hear(hms_master *self, const Hms__Talk *talk) {
    Hms__MasterState *state = self->state;
    for (size_t k = 0; k < state->n_grants; k++) {
        Hms__Grant *grant = state->grants[k];
        if (grant->conversation != talk->conversation)
            continue;
        grant->spent += talk->spent;
        if (talk->act != HMS__TALK__ACT__PROPOSE || !answer_proposal(self, grant, talk)) {
            HMS_REMOVE(state->grants, state->n_grants, k);
            end_conversation(self, grant, talk);
        }
        return;
    }
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    hms_master *self = agent;
    Hms__MasterState *state = self->state;
    if (hms_sequel_handle(self, from, message)) {
        advance(self, false);
    } else if (message->body_case == HMS__MESSAGE__BODY_TALK) {
        hear(self, message->talk);
    } else if (message->body_case == HMS__MESSAGE__BODY_LIMITS) {
        HMS_SET_MESSAGE(state->limits, message->limits);
        state->closed = false;
        state->recount = true;
        HMS_SET_MESSAGE(state->sequel->halt, NULL);
        hms_sequel_reserve(self);
        advance(self, false);
    } else if (message->body_case == HMS__MESSAGE__BODY_SIGNAL) {
        state->closed = state->closed || message->signal->kind == HMS__SIGNAL__KIND__CLOSE;
        state->has_room = state->has_room || message->signal->kind == HMS__SIGNAL__KIND__ROOM;
        if (message->signal->kind == HMS__SIGNAL__KIND__MAKE_WAY)
            hms_sequel_make_way(self);
        advance(self, false);
    }
}

static const void *save(void *agent) {
    hms_master *self = agent;
    HMS_STORE(self->state->minima, hms_minima_archive, self->minima);
    self->schedule->save(self);
    return self->state;
}

static void destroy(void *agent) {
    hms_master *self = agent;
    free(self->auction);
    hms_minima_destroy(&self->minima);
    hms_message_free(self->state);
    free(self);
}

const hms_agent_class hms_master_agent = {
    "master", &hms__master_state__descriptor, restore, handle, save, destroy};
