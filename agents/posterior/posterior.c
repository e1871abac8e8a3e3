/* The posterior deme. Given the search's best evaluations, it samples the posterior for as long as
 * its grant lasts, and leaves the draws with the hub after every round. */
#include <math.h>

#include "agents/common/deme.h"
#include "problem/objective/errors.h"
#include "solvers/inference/posterior/posterior.h"
#include "solvers/local/local_search.h"

/* The runs that a posterior takes, roughly, for each parameter. */
enum { USUAL_COST = 60 };

typedef struct {
    const hms_context *context;
    Hms__FollowerState *state;
    hms_error_model errors;
    hms_posterior *posterior;
} deme;

static void *restore(hms_context *context, void *state) {
    deme *self = hms_alloc(1, sizeof *self);
    self->context = context;
    self->state = state;
    self->errors = hms_error_model_of(context->setup->errors, context->setup->n_errors);
    self->posterior =
        hms_posterior_new(context->space, &self->errors, hms_context_random(context).state);
    HMS_RESTORE(context, self->state->method, hms_posterior_archive, self->posterior);
    return self;
}

static void propose(void *agent, const Hms__Talk *call) {
    const deme *self = agent;
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, call->conversation, HMS__ACTION__SAMPLE);
    talk.cost = USUAL_COST * self->context->space->n;
    hms_send(self->context, HMS_MASTER, &talk);
}

static void end_grant(deme *self) {
    hms_posterior_status status = hms_posterior_standing(self->posterior);
    Hms__Report report = HMS__REPORT__INIT;
    report.spent = status.runs - self->state->spent;
    report.finished = status.is_finished;
    self->state->spent = status.runs;
    hms_deme_inform(self->context, self->state->grant->conversation, HMS__ACTION__SAMPLE, &report);
    HMS_SET_MESSAGE(self->state->grant, NULL);
}

static void ask(deme *self) {
    hms_posterior_question question = hms_posterior_ask(self->posterior);
    if (!question.count) {
        end_grant(self);
        return;
    }
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.level = self->state->config->level;
    evaluate.wants_residuals = evaluate.follows_search = true;
    HMS_LEND(&evaluate, points, question.points, question.count * self->context->space->n);
    HMS_LEND(&evaluate, stored, question.stored, question.stored ? question.count : 0);
    hms_send(self->context, HMS_OBJECTIVE, &evaluate);
}

static void work(void *agent, const Hms__Talk *grant) {
    deme *self = agent;
    Hms__Talk bare = *grant;
    bare.n_seeds = 0;
    HMS_SET_MESSAGE(self->state->grant, &bare);
    hms_posterior_allow(self->posterior, grant->allowance ? grant->allowance : UINT64_MAX,
                        grant->cost);
    for (size_t k = 0; k < grant->n_seeds; k++)
        hms_posterior_offer(self->posterior, grant->seeds[k]->evaluation, grant->seeds[k]->point,
                            grant->seeds[k]->descent == HMS_LOCAL_SEARCH_CONVERGED);
    ask(self);
}

static void publish(const deme *self) {
    hms_posterior_status status = hms_posterior_standing(self->posterior);
    hms_draws draws = hms_posterior_draws(self->posterior);
    Hms__Sample *sample = hms_message_new(&hms__sample__descriptor);
    sample->settled = status.is_settled;
    sample->spent = status.runs;
    sample->misses = status.misses;
    HMS_LEND(sample, points, draws.points, draws.count * draws.n);
    HMS_LEND(sample, weights, draws.weights, draws.count);
    HMS_LEND(sample, modes, draws.modes, draws.count);
    for (uint32_t mode = 0; draws.count && mode <= draws.modes[draws.count - 1]; mode++) {
        Hms__Support *support = hms_message_new(&hms__support__descriptor);
        support->evaluations =
            hms_posterior_support(self->posterior, mode, &support->n_evaluations);
        HMS_PUSH(sample->supports, sample->n_supports, support);
    }
    hms_send(self->context, HMS_HUB, sample);
    hms_message_free(sample);
}

static void take_answer(void *agent, const Hms__Evaluated *answer) {
    deme *self = agent;
    if (answer->cut) {
        end_grant(self);
        return;
    }
    bool *succeeded = hms_alloc(answer->n_ids, sizeof *succeeded);
    for (size_t k = 0; k < answer->n_ids; k++)
        succeeded[k] = isfinite(answer->objectives[k]);
    if (hms_posterior_tell(self->posterior, answer->ids, succeeded, answer->rows))
        publish(self);
    free(succeeded);
    ask(self);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {propose, work, NULL, take_answer, NULL};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    deme *self = agent;
    HMS_STORE(self->state->method, hms_posterior_archive, self->posterior);
    return self->state;
}

static void destroy(void *agent) {
    deme *self = agent;
    hms_posterior_destroy(&self->posterior);
    hms_error_model_free(&self->errors);
    hms_message_free(self->state);
    free(self);
}

const hms_agent_class hms_posterior_agent = {
    "posterior", &hms__follower_state__descriptor, restore, handle, save, destroy};
