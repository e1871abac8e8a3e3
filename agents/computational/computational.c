/* The Computational agent (Algorithm 4): an immutable genotype that proposes and performs actions.
 * Its local agent keeps its energy, and makes the children that its actions describe. */
#include <math.h>
#include <string.h>

#include "agents/common/locopt.h"
#include "agents/computational/variation/variation.h"
#include "problem/strategy.h"
#include "solvers/population/genetic.h"

/* The s of formula (1): the chance of the fittest. */
static const double LOCOPT_CEILING = 0.4;
/* Mutations in the unit box: a root's by default, and one that has a failing region to leave. */
static const double ROOT_SIGMA = 0.05, ESCAPE_SIGMA = 0.25;
/* The chance that the fitter of two wins their duel. */
static const double FITTER_WINS = 0.8;

/* LOCOPT is reviewed after the cost of so many gradients. It is given up if so many more reviews at
 * its pace would not take it below its rival, or if it is this near to that, in the unit box. */
enum { ITERATIONS_A_REVIEW = 2, HOPEFUL_REVIEWS = 2 };
static const double SAME_BASIN = 0.02;

typedef struct {
    const hms_context *context;
    Hms__ComputationalState *state;
    hms_random random;
    hms_locopt locopt;
    hms_variation variation;
} member;

static void *restore(hms_context *context, void *state) {
    member *self = hms_alloc(1, sizeof *self);
    self->context = context;
    self->state = state;
    self->random =
        self->state->random ? (hms_random){self->state->random} : hms_context_random(context);
    self->locopt =
        hms_locopt_restore(context, self->state->config->level, &self->state->descending);
    self->variation = hms_variation_make(context->space, &self->random);
    HMS_RESTORE(context, self->state->variation, hms_variation_archive, &self->variation);
    return self;
}

static double setting(const member *self, const char *name, double fallback) {
    return HMS_SETTING(self->state->config->rules, name, fallback);
}

static bool only_descends(const member *self) {
    return strcmp(self->state->config->rules->engine, HMS_ENGINE_LOCOPT) == 0;
}

/* Under `auto` it is told what to propose, and moves to where its LOCOPT has got. */
static bool stands_at_site(const member *self) {
    return strcmp(self->state->config->rules->engine, HMS_ENGINE_SITES) == 0;
}

/* Formula (1) has the objective where this has the rank, and so suits only objectives of about 1.
 */
static double locopt_chance(const member *self, const Hms__Talk *call) {
    double floor = setting(self, "locopt_floor", 0), rank = 0;
    for (size_t k = 0; k < call->n_objectives; k++)
        rank += call->objectives[k] < self->state->self->fitness;
    return floor + (1 - floor) * LOCOPT_CEILING / (1 + rank);
}

static Hms__Action choose_action(member *self, const Hms__Talk *call) {
    const Hms__ComputationalState *state = self->state;
    if (only_descends(self))
        return HMS__ACTION__LOCOPT;
    if (!state->descended && isfinite(state->self->objective) &&
        hms_random_uniform(&self->random) < locopt_chance(self, call))
        return state->config->leaf ? HMS__ACTION__LOCOPT : HMS__ACTION__SPROUT;
    static const Hms__Action OTHERS[] = {HMS__ACTION__MUTATE, HMS__ACTION__GET,
                                         HMS__ACTION__CROSSOVER};
    return OTHERS[hms_random_below(&self->random, call->alone ? 1 : HMS_COUNT(OTHERS))];
}

static void propose(member *self, const Hms__Talk *call) {
    Hms__Action action = call->action ? call->action : choose_action(self, call);
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, call->conversation, action);
    talk.individual = stands_at_site(self) ? NULL : self->state->self;
    talk.cost = action == HMS__ACTION__LOCOPT ? self->context->space->n + 1
                : action == HMS__ACTION__MUTATE || action == HMS__ACTION__CROSSOVER ? 1
                                                                                    : 0;
    talk.spent = self->state->spent;
    self->state->spent = 0;
    hms_send(self->context, self->state->deme, &talk);
}

static void inform(member *self, const Hms__Talk *acceptance, Hms__Report *report) {
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__INFORM, acceptance->conversation, acceptance->action);
    report->spent = self->state->spent;
    self->state->spent = 0;
    talk.report = report;
    hms_send(self->context, self->state->deme, &talk);
}

static void breed(member *self, const Hms__Talk *acceptance) {
    const hms_space *space = self->context->space;
    double *child = hms_alloc(space->n, sizeof *child);
    double *other = hms_alloc(space->n, sizeof *other);
    hms_space_to_unit(space, self->state->self->point, child);
    if (acceptance->action == HMS__ACTION__MUTATE) {
        const Hms__DemeConfig *config = self->state->config;
        double sigma = setting(self, "mutation_sigma", config->depth ? config->spread / 2 : NAN);
        bool has_failed = isinf(self->state->self->objective);
        for (size_t i = 0; i < space->n; i++) {
            other[i] = isnan(sigma) ? ROOT_SIGMA : sigma * config->length[i];
            other[i] = has_failed ? fmax(other[i], ESCAPE_SIGMA) : other[i];
        }
        hms_mutate(&self->random, child, other, space->n);
    } else {
        hms_space_to_unit(space, acceptance->individual->point, other);
        hms_crossover(&self->random, child, other, child, space->n);
    }
    hms_space_from_unit(space, child, child);
    Hms__Report report = HMS__REPORT__INIT;
    HMS_LEND(&report, child, child, space->n);
    inform(self, acceptance, &report);
    free(child);
    free(other);
}

static bool wins_duel(member *self, const Hms__Individual *rival) {
    double own = self->state->self->fitness;
    if (stands_at_site(self))
        return own <= rival->fitness;
    double chance = own == rival->fitness  ? 0.5
                    : own < rival->fitness ? FITTER_WINS
                                           : 1 - FITTER_WINS;
    return hms_random_uniform(&self->random) < chance;
}

/* Whether the search is heading into a known minimum, or will not get below it. */
static bool is_futile(member *self, const Hms__Individual *rival) {
    Hms__Descending *descending = self->state->descending;
    const hms_space *space = self->context->space;
    if (!rival ||
        descending->spent < descending->reviewed_at + ITERATIONS_A_REVIEW * (space->n + 1))
        return false;
    Hms__Individual standing = hms_locopt_standing(&self->locopt, false);
    double before =
        descending->reviewed_at ? descending->reviewed_objective : self->state->self->objective;
    descending->reviewed_at = descending->spent;
    descending->reviewed_objective = standing.objective;
    double gap = standing.objective - rival->objective;
    return gap > 0 && (gap > HOPEFUL_REVIEWS * (before - standing.objective) ||
                       hms_space_distance(space, standing.point, rival->point) < SAME_BASIN);
}

/* At a coarse level, what was learnt of the curvature can save a finer search most of its cost. */
static void lend_curvature(const member *self, Hms__Report *report) {
    const Hms__Setup *setup = self->context->setup;
    const double *curvature = hms_local_search_curvature(self->locopt.descent);
    size_t n = self->context->space->n;
    if (curvature && setup->has_accuracy && self->state->config->level + 1 < setup->levels)
        HMS_LEND(report, curvature, curvature, n * n);
}

/* Goes on with LOCOPT, or reports where it stands: stopped, cut off, or paused for its allowance.
 */
static void descend(member *self, bool cut) {
    Hms__ComputationalState *state = self->state;
    bool allowed = !state->waiting->allowance || state->spent < state->waiting->allowance;
    bool futile = !cut && is_futile(self, state->waiting->individual);
    if (!cut && allowed && !futile && hms_locopt_ask(&self->locopt))
        return;
    bool stopped =
        futile || hms_local_search_status(self->locopt.descent) != HMS_LOCAL_SEARCH_RUNNING;
    Hms__Individual standing = hms_locopt_standing(&self->locopt, (stopped && !futile) || cut);
    Hms__Report report = HMS__REPORT__INIT;
    report.best = &standing;
    report.finished = stopped;
    report.was_cut = cut;
    if (stands_at_site(self) && isfinite(standing.objective)) {
        HMS_SET_ARRAY(state->self, point, standing.point, standing.n_point);
        state->self->objective = state->self->fitness = standing.objective;
    }
    lend_curvature(self, &report);
    inform(self, state->waiting, &report);
    HMS_SET_MESSAGE(state->waiting, NULL);
    if (stopped) {
        state->descended = true;
        hms_locopt_end(&self->locopt);
    }
}

static void begin_descent(member *self) {
    const Hms__Individual *start = self->state->self;
    hms_locopt_begin(&self->locopt, start->point,
                     (hms_local_search_tuning){.radius = start->reach, .noise = start->noise});
    if (start->n_curvature)
        hms_local_search_assume_curvature(self->locopt.descent, start->curvature);
}

static void end_variation(member *self, Hms__Report *report) {
    inform(self, self->state->waiting, report);
    HMS_SET_MESSAGE(self->state->waiting, NULL);
}

static void take_probes(member *self, const Hms__Evaluated *answer) {
    Hms__Report *report = hms_message_new(&hms__report__descriptor);
    report->was_cut = answer->cut;
    if (!answer->cut && hms_variation_tell(&self->variation, answer->objectives, report))
        hms_variation_ask(&self->variation, self->context, self->state->config->level);
    else
        end_variation(self, report);
    hms_message_free(report);
}

static void perform(member *self, const Hms__Talk *acceptance) {
    Hms__ComputationalState *state = self->state;
    Hms__Report report = HMS__REPORT__INIT;
    if (acceptance->action == HMS__ACTION__LOCOPT) {
        if (!state->descending)
            begin_descent(self);
        HMS_SET_MESSAGE(state->waiting, acceptance);
        descend(self, false);
    } else if (acceptance->action == HMS__ACTION__GET) {
        report.won = wins_duel(self, acceptance->individual);
        inform(self, acceptance, &report);
    } else if (acceptance->action == HMS__ACTION__SPROUT) {
        inform(self, acceptance, &report);
    } else if (stands_at_site(self)) {
        HMS_SET_MESSAGE(state->waiting, acceptance);
        hms_variation_keep(&self->variation, acceptance);
        hms_variation_ask(&self->variation, self->context, state->config->level);
    } else {
        breed(self, acceptance);
    }
}

static void answer_call(member *self, const Hms__Talk *call) {
    Hms__ComputationalState *state = self->state;
    if (call->action == HMS__ACTION__MUTATE || call->action == HMS__ACTION__CROSSOVER) {
        hms_variation_propose(&self->variation, self->context, state, call);
        return;
    }
    if (state->self->evaluation || only_descends(self) || stands_at_site(self)) {
        propose(self, call);
        return;
    }
    HMS_SET_MESSAGE(state->waiting, call);
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.level = state->config->level;
    HMS_LEND(&evaluate, points, state->self->point, state->self->n_point);
    hms_send(self->context, HMS_OBJECTIVE, &evaluate);
}

static void take_answer(member *self, const Hms__Evaluated *answer) {
    Hms__ComputationalState *state = self->state;
    state->spent += answer->n_ids;
    if (state->waiting->act == HMS__TALK__ACT__ACCEPT &&
        state->waiting->action != HMS__ACTION__LOCOPT) {
        take_probes(self, answer);
        return;
    }
    if (state->waiting->act == HMS__TALK__ACT__ACCEPT) {
        hms_local_search_set_workers(self->locopt.descent, state->waiting->workers);
        if (!answer->cut)
            hms_locopt_tell(&self->locopt, answer);
        descend(self, answer->cut);
        return;
    }
    if (answer->cut) {
        Hms__Talk refusal =
            hms_talk(HMS__TALK__ACT__REFUSE, state->waiting->conversation, HMS__ACTION__NO_ACTION);
        hms_send(self->context, state->deme, &refusal);
    } else {
        state->self->evaluation = answer->ids[0];
        state->self->objective = answer->objectives[0];
        state->self->fitness = answer->fitness[0];
        propose(self, state->waiting);
    }
    HMS_SET_MESSAGE(state->waiting, NULL);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    (void)from;
    bool is_talk = message->body_case == HMS__MESSAGE__BODY_TALK;
    if (message->body_case == HMS__MESSAGE__BODY_EVALUATED)
        take_answer(agent, message->evaluated);
    else if (is_talk && message->talk->act == HMS__TALK__ACT__CFP)
        answer_call(agent, message->talk);
    else if (is_talk && message->talk->act == HMS__TALK__ACT__ACCEPT)
        perform(agent, message->talk);
}

static const void *save(void *agent) {
    member *self = agent;
    self->state->random = self->random.state;
    hms_locopt_save(&self->locopt);
    HMS_STORE(self->state->variation, hms_variation_archive, &self->variation);
    return self->state;
}

static void destroy(void *agent) {
    member *self = agent;
    hms_locopt_end(&self->locopt);
    hms_message_free(self->state);
    free(self->variation.probes.bytes);
    free(self);
}

const hms_agent_class hms_computational_agent = {
    "computational", &hms__computational_state__descriptor, restore, handle, save, destroy};
