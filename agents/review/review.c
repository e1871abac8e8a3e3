/* The reviewing deme. It takes a second look at the best point of a search that has met noise, and
 * leaves what it found with the hub. */
#include "solvers/inference/review.h"
#include "agents/common/deme.h"
#include "agents/common/locopt.h"

static const double SAME_OBJECTIVE = 1e-6;

typedef struct {
    const hms_context *context;
    Hms__FollowerState *state;
    hms_review *review;
} deme;

static void *restore(hms_context *context, void *state) {
    deme *self = hms_alloc(1, sizeof *self);
    hms_review_options options = {context->space, context->setup->residuals,
                                  !context->setup->n_terms};
    *self = (deme){context, state, hms_review_new(&options)};
    HMS_RESTORE(context, self->state->method, hms_review_archive, self->review);
    return self;
}

static void propose(void *agent, const Hms__Talk *call) {
    const deme *self = agent;
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, call->conversation, HMS__ACTION__REVIEW);
    talk.cost = 1 + 4 * self->context->space->n;
    hms_send(self->context, HMS_MASTER, &talk);
}

static void publish(const deme *self, const hms_review_findings *found) {
    size_t n = self->context->space->n;
    hms_minimum minimum = {.id = found->id,
                           .objective = found->objective,
                           .point = found->point,
                           .shape = {found->covariance, found->undetermined}};
    Hms__Individual individual = hms_minimum_as_individual(&minimum, n);
    Hms__Review review = HMS__REVIEW__INIT;
    review.minimum = &individual;
    review.began_at = found->began_at;
    review.calls = found->calls;
    review.scatter = found->scatter;
    review.stochastic = found->is_stochastic;
    review.rough = (ProtobufCBinaryData){found->rough ? n : 0, (uint8_t *)found->rough};
    HMS_LEND(&review, pairs, found->pairs, found->pairs ? 2 * n : 0);
    hms_send(self->context, HMS_HUB, &review);
}

static void end_grant(deme *self, uint64_t spent) {
    Hms__Report report = HMS__REPORT__INIT;
    report.spent = spent;
    report.finished = true;
    hms_deme_inform(self->context, self->state->grant->conversation, HMS__ACTION__REVIEW, &report);
    HMS_SET_MESSAGE(self->state->grant, NULL);
}

static void ask(deme *self) {
    hms_review_question question = hms_review_ask(self->review);
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.level = self->state->config->level;
    evaluate.follows_search = true;
    evaluate.wants_residuals = self->context->setup->residuals > 0;
    evaluate.repeats = question.repeats;
    HMS_LEND(&evaluate, points, question.points, question.count * self->context->space->n);
    HMS_LEND(&evaluate, stored, question.stored, question.stored ? question.count : 0);
    hms_send(self->context, HMS_OBJECTIVE, &evaluate);
}

/* Whether a search has converged at the best point, and met no noise to speak of. */
static bool seems_smooth(const Hms__Individual *minimum, const Hms__Individual *best) {
    return minimum->descent == HMS_LOCAL_SEARCH_CONVERGED && minimum->noise <= HMS_LOUD_NOISE &&
           minimum->objective <= (1 + SAME_OBJECTIVE) * best->objective;
}

static void work(void *agent, const Hms__Talk *grant) {
    deme *self = agent;
    Hms__Talk bare = *grant;
    bare.n_seeds = 0;
    HMS_SET_MESSAGE(self->state->grant, &bare);
    if (!grant->n_seeds) {
        end_grant(self, 0);
        return;
    }
    const Hms__Individual *best = grant->seeds[0];
    for (size_t k = 1; k < grant->n_seeds; k++)
        best = grant->seeds[k]->objective < best->objective ? grant->seeds[k] : best;
    hms_review_begin(self->review, best->evaluation, best->point, grant->allowance,
                     seems_smooth(grant->seeds[0], best));
    ask(self);
}

static void take_answer(void *agent, const Hms__Evaluated *answer) {
    deme *self = agent;
    if (!answer->cut)
        hms_review_tell(self->review, answer->ids, answer->objectives, answer->rows);
    if (!answer->cut && hms_review_ask(self->review).count) {
        ask(self);
        return;
    }
    hms_review_findings found = hms_review_result(self->review);
    if (found.calls && (found.is_stochastic || found.covariance))
        publish(self, &found);
    end_grant(self, found.runs);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {propose, work, NULL, take_answer, NULL};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    deme *self = agent;
    HMS_STORE(self->state->method, hms_review_archive, self->review);
    return self->state;
}

static void destroy(void *agent) {
    deme *self = agent;
    hms_review_destroy(&self->review);
    hms_message_free(self->state);
    free(self);
}

const hms_agent_class hms_review_agent = {
    "review", &hms__follower_state__descriptor, restore, handle, save, destroy};
