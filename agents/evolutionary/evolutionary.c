/* The Evolutionary agent (Algorithm 2): a passive population that its engine runs for one
 * metaepoch a grant, and that then offers its fittest individuals as seeds of a sprout. */
#include <math.h>

#include "agents/common/deme.h"
#include "agents/common/locopt.h"
#include "agents/common/stagnation.h"
#include "problem/strategy.h"
#include "solvers/population/engine.h"

/* The root offers more than its best individual, which soon lies in a basin that has a deme. */
enum { ROOT_SEEDS = 8 };

typedef struct {
    const hms_context *context;
    Hms__EvolutionaryState *state;
    const hms_engine_class *class;
    void *engine;
    hms_locopt locopt;
    double *scratch; /* [n] */
} deme;

static void *create_engine(const deme *self) {
    const Hms__DemeConfig *config = self->state->config;
    const hms_space *space = self->context->space;
    hms_setting *settings = hms_alloc(config->rules->n_settings, sizeof *settings);
    for (size_t i = 0; i < config->rules->n_settings; i++)
        settings[i] =
            (hms_setting){config->rules->settings[i]->name, config->rules->settings[i]->value};
    double *spread = hms_alloc(space->n, sizeof *spread);
    for (size_t i = 0; i < space->n; i++)
        spread[i] = config->spread * config->length[i];
    if (config->n_seed)
        hms_space_to_unit(space, config->seed, self->scratch);
    hms_engine_config engine_config = {.n = space->n,
                                       .settings = {settings, config->rules->n_settings},
                                       .seed = hms_context_random(self->context).state,
                                       .first = config->n_seed ? self->scratch : NULL,
                                       .spread = config->depth ? spread : NULL,
                                       .length = config->length,
                                       .budget = config->budget};
    void *engine = self->class->create(&engine_config);
    free(spread);
    free(settings);
    return engine;
}

static void *restore(hms_context *context, void *state) {
    deme *self = hms_alloc(1, sizeof *self);
    self->context = context;
    self->state = state;
    self->scratch = hms_alloc(context->space->n, sizeof(double));
    self->class = hms_engine_find(self->state->config->rules->engine);
    self->engine = create_engine(self);
    HMS_RESTORE(context, self->state->engine, self->class->archive, self->engine);
    self->locopt =
        hms_locopt_restore(context, self->state->config->level, &self->state->descending);
    if (!self->state->stagnation)
        self->state->stagnation = hms_message_new(&hms__stagnation__descriptor);
    return self;
}

static uint64_t metaepoch_length(const deme *self) {
    return (uint64_t)HMS_SETTING(self->state->config->rules, "metaepoch", 2);
}

static void offer_as_seed(Hms__EvolutionaryState *state, const Hms__Individual *individual) {
    size_t at = state->n_fittest, most = state->config->depth ? 1 : ROOT_SEEDS;
    if (at == most && individual->fitness >= state->fittest[at - 1]->fitness)
        return;
    if (at == most)
        hms_message_free(state->fittest[at = --state->n_fittest]);
    Hms__Individual *seed = hms_message_clone(individual);
    HMS_PUSH(state->fittest, state->n_fittest, seed);
    for (; at > 0 && state->fittest[at - 1]->fitness > seed->fitness; at--)
        state->fittest[at] = state->fittest[at - 1];
    state->fittest[at] = seed;
}

static void consider(deme *self, const Hms__Individual *individual) {
    Hms__EvolutionaryState *state = self->state;
    if (!isfinite(individual->objective))
        return;
    if (!state->best || individual->objective < state->best->objective)
        HMS_SET_MESSAGE(state->best, individual);
    if (!state->config->leaf)
        offer_as_seed(state, individual);
}

/* The way through the unit box would change the seed's last digits, and so miss the cache. */
static void from_unit(deme *self, const double *unit, double *point) {
    const Hms__DemeConfig *config = self->state->config;
    const hms_space *space = self->context->space;
    hms_space_from_unit(space, unit, point);
    if (!config->n_seed)
        return;
    hms_space_to_unit(space, config->seed, self->scratch);
    for (size_t i = 0; i < space->n; i++)
        if (unit[i] == self->scratch[i])
            point[i] = config->seed[i];
}

static void end_grant(deme *self, bool cut) {
    Hms__EvolutionaryState *state = self->state;
    hms_engine_status status = self->class->status(self->engine);
    double best = state->best ? state->best->objective : INFINITY;
    state->finished =
        !cut && (hms_stagnation_note(state->stagnation, state->config, best) || status.finished);
    state->wants_sprout = !cut && state->n_fittest;
    state->last_cost = state->report->spent;

    Hms__Report report = *state->report;
    hms_space_from_unit(self->context->space, status.mean, self->scratch);
    HMS_LEND(&report, mean, self->scratch, self->context->space->n);
    report.best = state->best;
    report.spread = status.spread;
    report.typical = status.typical;
    report.generations = status.generations;
    report.has_more = state->wants_sprout;
    report.finished = state->finished && !state->wants_sprout;
    hms_deme_inform(self->context, state->grant->conversation, HMS__ACTION__EVOLVE, &report);
    HMS_SET_MESSAGE(state->grant, NULL);
    HMS_SET_MESSAGE(state->report, NULL);
}

static void end_descent(deme *self) {
    Hms__Report *report = self->state->report;
    Hms__Individual end = hms_locopt_standing(&self->locopt, true);
    Hms__Individual bare = hms_individual_without_shape(&end);
    consider(self, &bare);
    HMS_PUSH(report->descents, report->n_descents, hms_message_clone(&end));
    hms_space_to_unit(self->context->space, end.point, self->scratch);
    self->class->tell_descent(self->engine, self->scratch, end.objective,
                              (hms_local_search_state)end.descent, self->state->descending->spent);
    hms_locopt_end(&self->locopt);
}

static bool grant_is_used(const deme *self) {
    const Hms__EvolutionaryState *state = self->state;
    hms_engine_status status = self->class->status(self->engine);
    if (state->grant->allowance)
        return status.finished || state->report->spent >= state->grant->allowance;
    return status.finished || status.generations >= state->last_generation;
}

static void ask_engine(deme *self) {
    Hms__EvolutionaryState *state = self->state;
    size_t n = self->context->space->n;
    hms_engine_question question = self->class->ask(self->engine);
    state->n_asked = question.count * n;
    state->asked = hms_resize(state->asked, state->n_asked, sizeof(double));
    for (size_t k = 0; k < question.count; k++)
        from_unit(self, question.points + k * n, state->asked + k * n);
    if (question.descend) {
        state->descent_limit = question.max_evaluations;
        hms_locopt_begin(&self->locopt, state->asked, question.tuning);
        hms_locopt_ask(&self->locopt);
        return;
    }
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.level = state->config->level;
    HMS_LEND(&evaluate, points, state->asked, state->n_asked);
    hms_send(self->context, HMS_OBJECTIVE, &evaluate);
}

static void tell_engine(deme *self, const Hms__Evaluated *answer) {
    size_t n = self->context->space->n;
    for (size_t k = 0; k < answer->n_ids; k++) {
        Hms__Individual individual = HMS__INDIVIDUAL__INIT;
        HMS_LEND(&individual, point, self->state->asked + k * n, n);
        individual.objective = answer->objectives[k];
        individual.fitness = answer->fitness[k];
        individual.evaluation = answer->ids[k];
        consider(self, &individual);
    }
    self->class->tell(self->engine, answer->fitness);
}

static void take_answer(void *agent, const Hms__Evaluated *answer) {
    deme *self = agent;
    Hms__EvolutionaryState *state = self->state;
    state->report->spent += answer->n_ids;
    if (state->descending) {
        if (!answer->cut) {
            hms_locopt_tell(&self->locopt, answer);
            bool allowed = !state->descent_limit || state->descending->spent < state->descent_limit;
            if (allowed && hms_locopt_ask(&self->locopt))
                return;
        }
        end_descent(self);
    } else if (!answer->cut) {
        tell_engine(self, answer);
    }
    if (answer->cut || grant_is_used(self))
        end_grant(self, answer->cut);
    else
        ask_engine(self);
}

static void propose(void *agent, const Hms__Talk *call) {
    const deme *self = agent;
    uint64_t conversation = call->conversation;
    const Hms__EvolutionaryState *state = self->state;
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, conversation, HMS__ACTION__EVOLVE);
    if (state->wants_sprout) {
        talk.action = HMS__ACTION__SPROUT;
        HMS_LEND(&talk, seeds, state->fittest, state->n_fittest);
    } else if (state->finished) {
        talk = hms_talk(HMS__TALK__ACT__REFUSE, conversation, HMS__ACTION__NO_ACTION);
        talk.finished = true;
    } else {
        talk.cost = state->last_cost;
        talk.progress = state->stagnation->fall;
    }
    hms_send(self->context, HMS_MASTER, &talk);
}

static void begin_grant(deme *self, const Hms__Talk *acceptance) {
    Hms__EvolutionaryState *state = self->state;
    HMS_SET_MESSAGE(state->grant, acceptance);
    while (state->n_fittest)
        hms_message_free(state->fittest[--state->n_fittest]);
    state->report = hms_message_new(&hms__report__descriptor);
    state->last_generation = self->class->status(self->engine).generations + metaepoch_length(self);
    ask_engine(self);
}

static void work(void *agent, const Hms__Talk *acceptance) {
    deme *self = agent;
    self->state->wants_sprout = false;
    if (acceptance->action == HMS__ACTION__EVOLVE) {
        begin_grant(self, acceptance);
        return;
    }
    Hms__Report report = HMS__REPORT__INIT;
    report.finished = self->state->finished;
    hms_deme_inform(self->context, acceptance->conversation, acceptance->action, &report);
}

static void stand_down(void *agent, const Hms__Talk *rejection) {
    (void)rejection;
    ((deme *)agent)->state->wants_sprout = false;
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {propose, work, stand_down, take_answer, NULL};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    deme *self = agent;
    HMS_STORE(self->state->engine, self->class->archive, self->engine);
    hms_locopt_save(&self->locopt);
    return self->state;
}

static void destroy(void *agent) {
    deme *self = agent;
    hms_locopt_end(&self->locopt);
    self->class->destroy(self->engine);
    hms_message_free(self->state);
    free(self->scratch);
    free(self);
}

const hms_agent_class hms_evolutionary_agent = {
    "evolutionary", &hms__evolutionary_state__descriptor, restore, handle, save, destroy};
