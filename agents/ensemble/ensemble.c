/* The Ensemble agent: a deme that runs one batch of an hms_ensemble a grant, and tells the hub what
 * it has come to know of the posterior. */
#include <math.h>

#include "agents/common/deme.h"
#include "problem/prior/prior.h"
#include "problem/strategy.h"
#include "solvers/inference/ensemble/ensemble.h"
#include "solvers/local/local_search.h"

typedef struct {
    const hms_context *context;
    Hms__FollowerState *state;
    hms_ensemble_task task;
    hms_ensemble *ensemble;
    uint64_t left, spent; /* Of the run's budget. */
    double objective;     /* Where the ensemble stands. */
    bool has_converged;
} deme;

static void archive_deme(deme *self, hms_archive *archive) {
    HMS_ARCHIVE(archive, "left", self->left);
    HMS_ARCHIVE(archive, "deme's spent", self->spent);
    HMS_ARCHIVE(archive, "objective", self->objective);
    HMS_ARCHIVE(archive, "has_converged", self->has_converged);
    hms_ensemble_archive(self->ensemble, archive);
}

static hms_ensemble_task task_of(const hms_context *context, const Hms__Level *rules) {
    const Hms__EnsembleTask *given = context->setup->ensemble;
    const Hms__Regularisation *regularisation = given->regularisation;
    return (hms_ensemble_task){.space = context->space,
                               .prior = hms_gaussian_view(given->prior),
                               .groups = given->groups,
                               .layout = {given->equalities, given->n_low, given->regularising,
                                          given->forecasts, given->low, given->high},
                               .target = regularisation ? regularisation->target : 0,
                               .acceptable = regularisation ? regularisation->acceptable : 0,
                               .members = (size_t)HMS_SETTING(rules, "members", given->members),
                               .seed = hms_context_random(context).state};
}

static void *restore(hms_context *context, void *state) {
    deme *self = hms_alloc(1, sizeof *self);
    *self = (deme){context, state, .left = 1};
    self->task = task_of(context, self->state->config->rules);
    self->ensemble = hms_ensemble_new(&self->task);
    HMS_RESTORE(context, self->state->method, archive_deme, self);
    return self;
}

static void send_sample(const deme *self, const hms_ensemble_estimate *found) {
    Hms__Sample sample = HMS__SAMPLE__INIT;
    sample.settled = found->settled;
    sample.spent = self->spent;
    HMS_LEND(&sample, evaluations, found->members, found->n_members);
    for (size_t k = 0; k < found->n_members; k++)
        HMS_PUSH(sample.weights, sample.n_weights, 1.0 / found->n_members);
    hms_send(self->context, HMS_HUB, &sample);
    free(sample.weights);
}

static void publish(deme *self) {
    hms_ensemble_estimate found;
    if (!hms_ensemble_estimate_now(self->ensemble, &found))
        return;
    Hms__Estimate estimate = HMS__ESTIMATE__INIT;
    estimate.evaluation = found.evaluation;
    estimate.converged = self->has_converged = found.converged;
    estimate.settled = found.settled;
    estimate.directions = (uint32_t)found.directions;
    estimate.lost_directions = (uint32_t)found.lost_directions;
    estimate.informed = found.informed;
    estimate.noise = found.noise;
    estimate.members = (uint32_t)found.n_members;
    estimate.dropped_members = (uint32_t)found.dropped_members;
    HMS_LEND(&estimate, variance_shares, found.variance_shares, self->context->space->n);
    for (size_t k = 0; k < self->task.layout.n_forecasts; k++) {
        HMS_PUSH(estimate.values, estimate.n_values, found.forecasts[k].value);
        HMS_PUSH(estimate.sds, estimate.n_sds, found.forecasts[k].sd);
        HMS_PUSH(estimate.prior_values, estimate.n_prior_values, found.forecasts[k].prior_value);
        HMS_PUSH(estimate.prior_sds, estimate.n_prior_sds, found.forecasts[k].prior_sd);
    }
    hms_send(self->context, HMS_HUB, &estimate);
    send_sample(self, &found);
    free(estimate.values);
    free(estimate.sds);
    free(estimate.prior_values);
    free(estimate.prior_sds);
    hms_ensemble_estimate_free(&found);
}

static void propose(void *agent, const Hms__Talk *call) {
    Hms__Talk proposal = hms_talk(HMS__TALK__ACT__PROPOSE, call->conversation, HMS__ACTION__SAMPLE);
    hms_send(((deme *)agent)->context, HMS_MASTER, &proposal);
}

static void finish(deme *self, uint64_t conversation) {
    size_t n = self->context->space->n;
    Hms__Individual end = HMS__INDIVIDUAL__INIT;
    HMS_LEND(&end, point, hms_alloc(n, sizeof(double)), n);
    end.evaluation = hms_ensemble_point(self->ensemble, end.point);
    for (size_t i = 0; i < n; i++)
        end.point[i] = hms_space_snap(self->context->space, i, end.point[i]);
    end.objective = end.fitness = self->objective;
    end.descent = self->has_converged ? HMS_LOCAL_SEARCH_CONVERGED : HMS_LOCAL_SEARCH_FAILED;
    Hms__Report report = HMS__REPORT__INIT;
    report.best = end.evaluation ? &end : NULL;
    report.finished = true;
    hms_deme_inform(self->context, conversation, HMS__ACTION__SAMPLE, &report);
    free(end.point);
}

static void work(void *agent, const Hms__Talk *acceptance) {
    deme *self = agent;
    size_t count = 0;
    double *points = hms_ensemble_ask(self->ensemble, self->left, &count);
    if (!points) {
        finish(self, acceptance->conversation);
        return;
    }
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.tag = acceptance->conversation;
    evaluate.level = self->state->config->level;
    evaluate.wants_residuals = true;
    HMS_LEND(&evaluate, points, points, count * self->context->space->n);
    hms_send(self->context, HMS_OBJECTIVE, &evaluate);
    free(points);
}

static void tell(deme *self, const Hms__Evaluated *answer) {
    size_t size = hms_layout_size(&self->task.layout);
    hms_ensemble_answer *answers = hms_alloc(answer->n_ids, sizeof *answers);
    for (size_t k = 0; k < answer->n_ids; k++)
        answers[k] = (hms_ensemble_answer){
            answer->ids[k], isfinite(answer->objectives[k]) ? answer->rows + k * size : NULL};
    hms_ensemble_tell(self->ensemble, answers);
    free(answers);
    if (answer->ids[0] == hms_ensemble_point(self->ensemble, NULL))
        self->objective = answer->objectives[0];
    self->spent += answer->n_ids;
    self->left = answer->left;
}

static void take_answer(void *agent, const Hms__Evaluated *answer) {
    deme *self = agent;
    if (!answer->cut)
        tell(self, answer);
    if (answer->cut || !self->left || hms_ensemble_has_news(self->ensemble))
        publish(self);
    Hms__Report report = HMS__REPORT__INIT;
    report.spent = answer->n_ids;
    HMS_LEND(&report, objectives, answer->objectives, answer->n_objectives);
    hms_deme_inform(self->context, answer->tag, HMS__ACTION__SAMPLE, &report);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {propose, work, NULL, take_answer, NULL};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    deme *self = agent;
    HMS_STORE(self->state->method, archive_deme, self);
    return self->state;
}

static void destroy(void *agent) {
    deme *self = agent;
    hms_ensemble_destroy(&self->ensemble);
    free(self->task.prior.blocks);
    hms_message_free(self->state);
    free(self);
}

const hms_agent_class hms_ensemble_agent = {
    "ensemble", &hms__follower_state__descriptor, restore, handle, save, destroy};
