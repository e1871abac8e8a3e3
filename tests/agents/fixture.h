/* One agent alone, in a box from -1 to 1: messages in, messages out. */
#ifndef HMS_TESTS_AGENT_FIXTURE_H
#define HMS_TESTS_AGENT_FIXTURE_H

#include "check.h"

#include "agents/common/agent.h"
#include "problem/strategy.h"

enum { MOST_SAID = 256, MOST_AXES = 4 };

typedef struct {
    Hms__Setup *setup;
    hms_space *space;
    hms_context context;
    hms_error fault;
    const hms_agent_class *class;
    void *agent;
    /* In answer to the last message. */
    Hms__Message *said[MOST_SAID];
    hms_address said_to[MOST_SAID];
    size_t n_said;
} fixture;

static inline void overhear(void *host, hms_address to, const Hms__Message *message) {
    fixture *self = host;
    assert_true(self->n_said < MOST_SAID);
    self->said_to[self->n_said] = to;
    self->said[self->n_said++] = hms_message_clone(message);
}

static inline void forget(fixture *self) {
    while (self->n_said)
        hms_message_free(self->said[--self->n_said]);
}

/* `strategy` is a name, or a tree as text. */
static inline fixture *fixture_new(const char *strategy, size_t n, size_t residuals) {
    fixture *self = hms_alloc(1, sizeof *self);
    self->setup = hms_message_new(&hms__setup__descriptor);
    self->setup->strategy = hms_strategy_named(strategy);
    if (!self->setup->strategy)
        self->setup->strategy = hms_strategy_from_text("tree", strategy);
    self->setup->levels = (uint32_t)hms_strategy_depth(self->setup->strategy);
    self->setup->residuals = residuals;
    self->setup->seed = 1;
    self->space =
        hms_space_box((double[MOST_AXES]){-1, -1, -1, -1}, (double[MOST_AXES]){1, 1, 1, 1}, n);
    self->context = (hms_context){.setup = self->setup,
                                  .space = self->space,
                                  .host = self,
                                  .post = overhear,
                                  .fault = &self->fault};
    return self;
}

/* Takes over an owned state. */
static inline void place(fixture *self, hms_address address, Hms__Role role, void *state) {
    self->context.self = address;
    self->class = hms_agent_class_of(role);
    self->agent = self->class->restore(&self->context, state);
}

static inline void fixture_free(fixture *self) {
    forget(self);
    if (self->agent)
        self->class->destroy(self->agent);
    hms_space_destroy(&self->space);
    hms_message_free(self->setup);
    free(self);
}

/* The agent is replaced by a successor first, so every test also shows that its state is whole. */
static inline void tell(fixture *self, hms_address from, const void *body) {
    Hms__Message borrowed = hms_message_with(body), *message = hms_message_clone(&borrowed);
    void *state = hms_message_clone(self->class->save(self->agent));
    forget(self);
    if (self->class != &hms_objective_agent) { /* Its cache is in the store. */
        self->class->destroy(self->agent);
        self->agent = self->class->restore(&self->context, state);
    } else {
        hms_message_free(state);
    }
    self->class->handle(self->agent, from, message);
    hms_message_free(message);
    assert_int_equal(self->fault.fault, HMS_FINE);
}

static inline void tell_act(fixture *self, hms_address from, Hms__Talk__Act act,
                            uint64_t conversation, Hms__Action action) {
    Hms__Talk talk = hms_talk(act, conversation, action);
    tell(self, from, &talk);
}

/* The body of the first message of that kind to that address, or NULL. */
static inline const void *find_said(const fixture *self, hms_address to,
                                    Hms__Message__BodyCase kind) {
    for (size_t k = 0; k < self->n_said; k++)
        if (self->said_to[k] == to && self->said[k]->body_case == kind)
            return hms_chosen(self->said[k]);
    return NULL;
}

static inline const void *said(const fixture *self, hms_address to, Hms__Message__BodyCase kind) {
    const void *body = find_said(self, to, kind);
    if (!body) {
        fail_msg("%s was sent no message of kind %d", hms_address_name(to).text, kind);
        abort();
    }
    return body;
}

static inline const Hms__Talk *said_act(const fixture *self, hms_address to, Hms__Talk__Act act) {
    const Hms__Talk *talk = said(self, to, HMS__MESSAGE__BODY_TALK);
    assert_int_equal(talk->act, act);
    return talk;
}

static inline size_t count_said(const fixture *self, Hms__Message__BodyCase kind) {
    size_t count = 0;
    for (size_t k = 0; k < self->n_said; k++)
        count += self->said[k]->body_case == kind;
    return count;
}

static inline void tell_limits(fixture *self, uint64_t budget, uint32_t minima, uint32_t width) {
    Hms__Stop stop = HMS__STOP__INIT;
    stop.evaluations = budget;
    stop.minima = minima;
    stop.target = NAN;
    Hms__Limits limits = HMS__LIMITS__INIT;
    limits.stop = &stop;
    limits.width = width;
    tell(self, HMS_HUB, &limits);
}

/* An owned configuration of a deme at this depth of the fixture's tree, round the point 0.5. */
static inline Hms__DemeConfig *config_at(const fixture *self, uint32_t depth) {
    Hms__DemeConfig *config = hms_message_new(&hms__deme_config__descriptor);
    config->rules = hms_message_clone(self->setup->strategy->levels[depth]);
    config->depth = config->level = depth;
    config->leaf = depth + 1 == self->setup->strategy->n_levels;
    config->spread = depth ? 0.05 : 0;
    config->first_member = 1;
    HMS_SET_ARRAY(config, seed, ((double[MOST_AXES]){0.5, 0.5, 0.5, 0.5}), self->space->n);
    HMS_SET_ARRAY(config, length, ((double[MOST_AXES]){1, 1, 1, 1}), self->space->n);
    return config;
}

/* Answers requests for the bowl 1 + |x - 0.25|^2 until there is none. Returns the points asked. */
static inline size_t answer_requests(fixture *self) {
    size_t total = 0, n = self->space->n;
    for (const Hms__Evaluate *request;
         (request = find_said(self, HMS_OBJECTIVE, HMS__MESSAGE__BODY_EVALUATE));) {
        Hms__Evaluated *answer = hms_message_new(&hms__evaluated__descriptor);
        answer->tag = request->tag;
        for (size_t k = 0; k < request->n_points / n; k++) {
            double value = 1;
            for (size_t i = 0; i < n; i++)
                value += pow(request->points[k * n + i] - 0.25, 2);
            HMS_PUSH(answer->ids, answer->n_ids, ++total);
            HMS_PUSH(answer->objectives, answer->n_objectives, value);
            HMS_PUSH(answer->fitness, answer->n_fitness, value);
        }
        tell(self, HMS_OBJECTIVE, answer);
        hms_message_free(answer);
    }
    return total;
}

static inline void tell_cut(fixture *self) {
    Hms__Evaluated answer = HMS__EVALUATED__INIT;
    answer.cut = true;
    tell(self, HMS_OBJECTIVE, &answer);
}

#endif
