/* The Local agent (Algorithm 3). Called by the Master, it calls its members, chooses one of their
 * proposals and offers it to the Master; if that accepts, the member acts and energy moves.
 */
#include <math.h>
#include <string.h>

#include "agents/common/deme.h"
#include "agents/common/locopt.h"
#include "agents/common/stagnation.h"
#include "agents/local/energy.h"
#include "problem/strategy.h"

typedef struct {
    const hms_context *context;
    Hms__LocalState *state;
    hms_random random;
} deme;

static void *restore(hms_context *context, void *state) {
    deme *self = hms_alloc(1, sizeof *self);
    self->context = context;
    self->state = state;
    self->random =
        self->state->random ? (hms_random){self->state->random} : hms_context_random(context);
    if (!self->state->stagnation)
        self->state->stagnation = hms_message_new(&hms__stagnation__descriptor);
    return self;
}

/* Such a deme ends with its one LOCOPT, and so has no use for a child. */
static bool only_descends(const deme *self) {
    return strcmp(self->state->config->rules->engine, HMS_ENGINE_LOCOPT) == 0;
}

static void consider(deme *self, const Hms__Individual *individual) {
    Hms__LocalState *state = self->state;
    if (individual->evaluation && isfinite(individual->objective) &&
        (!state->best || individual->objective < state->best->objective)) {
        Hms__Individual bare = hms_individual_without_shape(individual);
        HMS_SET_MESSAGE(state->best, &bare);
    }
}

static void consider_descent(deme *self, const Hms__Individual *end) {
    Hms__LocalState *state = self->state;
    consider(self, end);
    if (end->descent == HMS_LOCAL_SEARCH_CONVERGED &&
        (!state->lowest_minimum || end->objective < state->lowest_minimum->objective)) {
        Hms__Individual bare = hms_individual_without_shape(end);
        HMS_SET_MESSAGE(state->lowest_minimum, &bare);
    }
}

static void refuse(deme *self) {
    Hms__Talk talk =
        hms_talk(HMS__TALK__ACT__REFUSE, self->state->conversation, HMS__ACTION__NO_ACTION);
    talk.finished = self->state->finished;
    hms_send(self->context, HMS_MASTER, &talk);
}

static void call_members(deme *self) {
    Hms__LocalState *state = self->state;
    if (!state->n_members) {
        hms_energy_found(self->context, state, &self->random);
        hms_energy_publish(self->context, state, HMS__ACTION__NO_ACTION);
    }
    double *fitness = NULL;
    size_t known = 0;
    for (size_t k = 0; k < state->n_members; k++)
        if (state->members[k]->individual)
            HMS_PUSH(fitness, known, state->members[k]->individual->fitness);
    for (size_t k = 0; k < state->n_members; k++) {
        Hms__Member *member = state->members[k];
        member->conversation = ++state->conversations;
        member->answered = false;
        Hms__Talk call =
            hms_talk(HMS__TALK__ACT__CFP, member->conversation, HMS__ACTION__NO_ACTION);
        call.energy = member->energy;
        call.alone = state->n_members == 1;
        HMS_LEND(&call, objectives, fitness, known);
        hms_send(self->context, member->agent, &call);
    }
    free(fitness);
}

/* Rejects every open proposal but that of `except`. */
static void reject_members(deme *self, hms_address except) {
    for (size_t k = 0; k < self->state->n_members; k++) {
        Hms__Member *member = self->state->members[k];
        if (member->conversation && member->agent != except) {
            Hms__Talk talk =
                hms_talk(HMS__TALK__ACT__REJECT, member->conversation, member->proposed);
            hms_send(self->context, member->agent, &talk);
            member->conversation = 0;
        }
    }
}

/* A tournament of two, so that the fitter act more often. */
static Hms__Member *choose_actor(deme *self) {
    const Hms__LocalState *state = self->state;
    Hms__Member *one = state->members[hms_random_below(&self->random, state->n_members)];
    Hms__Member *other = state->members[hms_random_below(&self->random, state->n_members)];
    return other->individual->fitness < one->individual->fitness ? other : one;
}

static void propose(deme *self) {
    Hms__LocalState *state = self->state;
    Hms__Member *actor = choose_actor(self);
    Hms__Action action = actor->proposed;
    state->actor = actor->agent;
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, state->conversation, action);
    HMS_LEND(&talk, seeds, &actor->individual, action == HMS__ACTION__SPROUT);
    talk.cost = actor->cost;
    talk.progress = state->stagnation->fall;
    talk.needs_number =
        !only_descends(self) && action != HMS__ACTION__GET && action != HMS__ACTION__SPROUT;
    talk.spent = state->spent;
    state->spent = 0;
    hms_send(self->context, HMS_MASTER, &talk);
}

static void take_proposal(deme *self, Hms__Member *member, const Hms__Talk *talk) {
    Hms__LocalState *state = self->state;
    member->answered = true;
    state->spent += talk->spent;
    if (talk->act == HMS__TALK__ACT__PROPOSE) {
        member->proposed = talk->action;
        member->cost = talk->cost;
        if (!member->individual) {
            HMS_SET_MESSAGE(member->individual, talk->individual);
            consider(self, talk->individual);
        }
    } else {
        member->conversation = 0;
    }
    bool all_proposed = true;
    for (size_t k = 0; k < state->n_members; k++) {
        if (!state->members[k]->answered)
            return;
        all_proposed = all_proposed && state->members[k]->conversation;
    }
    if (all_proposed) {
        propose(self);
    } else {
        reject_members(self, 0);
        refuse(self);
    }
}

static const Hms__Member *choose_partner(deme *self) {
    const Hms__LocalState *state = self->state;
    const Hms__Member *drawn =
        state->members[hms_random_below(&self->random, state->n_members - 1)];
    return drawn->agent == state->actor ? state->members[state->n_members - 1] : drawn;
}

static void let_act(void *agent, const Hms__Talk *grant) {
    deme *self = agent;
    Hms__LocalState *state = self->state;
    const Hms__Member *actor = hms_energy_find(state, state->actor);
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__ACCEPT, actor->conversation, actor->proposed);
    talk.allowance = grant->allowance;
    talk.workers = grant->workers;
    state->conversation = grant->conversation;
    state->child_number = grant->number;
    if (talk.action == HMS__ACTION__GET || talk.action == HMS__ACTION__CROSSOVER) {
        const Hms__Member *partner = choose_partner(self);
        state->partner = partner->agent;
        talk.individual = partner->individual;
    } else if (talk.action == HMS__ACTION__LOCOPT) {
        const Hms__Individual *own = state->lowest_minimum, *other = grant->individual;
        bool own_is_lower = own && (!other || own->objective < other->objective);
        talk.individual = (Hms__Individual *)(own_is_lower ? own : other);
    }
    hms_send(self->context, actor->agent, &talk);
    reject_members(self, actor->agent);
}

static void settle_energy(deme *self, Hms__Action action, const Hms__Report *done) {
    Hms__LocalState *state = self->state;
    Hms__Individual child = HMS__INDIVIDUAL__INIT;
    if (action == HMS__ACTION__GET) {
        hms_energy_transfer(self->context, state, done->won ? state->partner : state->actor,
                            done->won ? state->actor : state->partner, 1);
    } else if (done->n_child) {
        HMS_LEND(&child, point, done->child, done->n_child);
        hms_energy_bear(self->context, state, state->actor, &child, 1);
    } else if (done->finished && done->best && !only_descends(self)) {
        HMS_LEND(&child, point, done->best->point, done->best->n_point);
        child.evaluation = done->best->evaluation;
        child.objective = child.fitness = done->best->objective;
        hms_energy_bear(self->context, state, state->actor, &child, 1);
    }
    hms_energy_publish(self->context, state, action);
}

/* An epoch is as many actions as there were founders. Returns whether the metaepoch is over. */
static bool count_action(deme *self) {
    Hms__LocalState *state = self->state;
    const Hms__Level *rules = state->config->rules;
    uint64_t length = (uint64_t)HMS_SETTING(rules, "metaepoch", 2) * hms_energy_founders(rules);
    if (only_descends(self))
        return true;
    if (++state->actions % length)
        return false;
    double best = state->best ? state->best->objective : INFINITY;
    state->finished = hms_stagnation_note(state->stagnation, state->config, best);
    return true;
}

/* The caller frees it. */
static double *mean_point(const deme *self) {
    const Hms__LocalState *state = self->state;
    size_t n = self->context->space->n, count = 0;
    double *mean = hms_alloc(n, sizeof *mean);
    for (size_t k = 0; k < state->n_members; k++) {
        const Hms__Individual *individual = state->members[k]->individual;
        count += individual != NULL;
        for (size_t i = 0; individual && i < n; i++)
            mean[i] += (individual->point[i] - mean[i]) / count;
    }
    return mean;
}

static void report_action(deme *self, Hms__Member *actor, const Hms__Talk *talk) {
    Hms__LocalState *state = self->state;
    Hms__Individual *descent = talk->report->best;
    double *mean = mean_point(self);
    actor->conversation = 0;
    if (descent && !only_descends(self))
        consider_descent(self, descent);
    settle_energy(self, talk->action, talk->report);

    Hms__Report report = HMS__REPORT__INIT;
    report.has_more = !count_action(self);
    report.finished = state->finished || (only_descends(self) && talk->report->finished);
    report.spent = talk->report->spent;
    HMS_LEND(&report, curvature, talk->report->curvature, talk->report->n_curvature);
    report.best = descent && only_descends(self) ? descent : state->best;
    if (descent && !only_descends(self))
        HMS_LEND(&report, descents, &descent, 1);
    HMS_LEND(&report, mean, descent && only_descends(self) ? descent->point : mean,
             self->context->space->n);
    hms_deme_inform(self->context, state->conversation, talk->action, &report);
    free(mean);
}

static void answer_call(void *agent, const Hms__Talk *call) {
    deme *self = agent;
    self->state->conversation = call->conversation;
    if (self->state->finished)
        refuse(self);
    else
        call_members(self);
}

static void stand_down(void *agent, const Hms__Talk *rejection) {
    (void)rejection;
    reject_members(agent, 0);
    count_action(agent);
}

static void hear_member(void *agent, hms_address from, const Hms__Talk *talk) {
    deme *self = agent;
    Hms__Member *member = hms_energy_find(self->state, from);
    if (member && talk->act == HMS__TALK__ACT__INFORM)
        report_action(self, member, talk);
    else if (member)
        take_proposal(self, member, talk);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {answer_call, let_act, stand_down, NULL, hear_member};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    deme *self = agent;
    self->state->random = self->random.state;
    return self->state;
}

static void destroy(void *agent) {
    hms_message_free(((deme *)agent)->state);
    free(agent);
}

const hms_agent_class hms_local_agent = {
    "local", &hms__local_state__descriptor, restore, handle, save, destroy};
