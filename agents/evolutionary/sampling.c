/* The root deme of `auto`. For each grant it draws more points than it may evaluate, the Objective
 * agent evaluates those that lie least deep in its deteriorated basins, and the fittest is the seed
 * of a fresh start. It keeps nothing of a grant, so it can hold many at once. */
#include "agents/common/deme.h"
#include "agents/common/operators.h"
#include "agents/common/unit.h"
#include "solvers/population/ranking.h"

enum { MOST_EVEN_DIMENSIONS = 4 };
static const double CANDIDATES = 3;

static const double BY_DECADES = 0.3;

typedef struct {
    const hms_context *context;
    Hms__SamplingState *state;
} sampler;

static void *restore(hms_context *context, void *state) {
    sampler *self = hms_alloc(1, sizeof *self);
    *self = (sampler){context, state};
    return self;
}

/* Roberts's additive sequence: the steps are the inverse powers of the root of x^(n+1) = x + 1. */
static void even_point(hms_random offsets, double index, size_t n, double *point) {
    double root = 2, step = 1;
    for (int iteration = 0; iteration < 12; iteration++) {
        double power = pow(root, (double)n);
        root -= (power * root - root - 1) / ((n + 1.0) * power - 1);
    }
    for (size_t i = 0; i < n; i++) {
        step /= root;
        point[i] = fmod(hms_random_uniform(&offsets) + index * step, 1);
    }
}

/* Positive bounds that are two decades apart or more often mean that not even the order of
 * magnitude is known. */
static void spread_over_decades(const hms_space *space, double *point) {
    for (size_t i = 0; i < space->n; i++) {
        double ratio = space->upper[i] / space->lower[i];
        if (!space->axes[i].log && space->lower[i] > 0 && ratio > 99 && ratio < 1e100)
            point[i] = (pow(ratio, point[i]) - 1) / (ratio - 1);
    }
}

/* The first point is near the middle, not at it: symmetry often puts a saddle there. In many
 * dimensions the even sequence's steps are too much alike, and chance does better. */
static void draw(const sampler *self, bool is_blind, double *point) {
    const hms_space *space = self->context->space;
    uint64_t index = is_blind ? ++self->state->blind : self->state->drawn++;
    hms_random offsets = hms_random_stream(hms_context_random(self->context).state, is_blind);
    hms_random random = hms_random_stream(offsets.state, index);
    for (size_t i = 0; i < space->n; i++)
        point[i] = index ? hms_random_uniform(&random) : 0.49 + 0.02 * hms_random_uniform(&random);
    if (index && space->n <= MOST_EVEN_DIMENSIONS)
        even_point(offsets, (double)index, space->n, point);
    if (index && hms_random_uniform(&random) < BY_DECADES)
        spread_over_decades(space, point);
    hms_space_from_unit(space, point, point);
}

static void propose(void *agent, const Hms__Talk *call) {
    Hms__Talk proposal = hms_talk(HMS__TALK__ACT__PROPOSE, call->conversation, call->action);
    proposal.cost = call->cost;
    hms_send(((sampler *)agent)->context, HMS_MASTER, &proposal);
}

static void work(void *agent, const Hms__Talk *grant) {
    const sampler *self = agent;
    size_t n = self->context->space->n, count = CANDIDATES * grant->allowance;
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.tag = grant->conversation;
    evaluate.level = grant->level;
    evaluate.keep = (uint32_t)grant->allowance;
    HMS_LEND(&evaluate, points, hms_alloc(count * n, sizeof(double)), count * n);
    for (size_t k = 0; k < count; k++)
        draw(self, grant->allowance == 1, evaluate.points + k * n);
    self->state->best = grant->individual->objective;
    hms_send(self->context, HMS_OBJECTIVE, &evaluate);
    free(evaluate.points);
}

/* A point below every site is the seed, wherever it lies. */
static void take_answer(void *agent, const Hms__Evaluated *answer) {
    const sampler *self = agent;
    size_t n = self->context->space->n;
    Hms__Individual seed = HMS__INDIVIDUAL__INIT;
    Hms__Report report = HMS__REPORT__INIT;
    report.spent = answer->n_ids;
    HMS_LEND(&report, objectives, answer->objectives, answer->n_objectives);
    if (answer->n_ids) {
        size_t k = hms_lowest(answer->objectives, answer->n_ids);
        if (answer->objectives[k] >= self->state->best)
            k = hms_lowest(answer->fitness, answer->n_ids);
        HMS_LEND(&seed, point, answer->points + k * n, n);
        seed.objective = answer->objectives[k];
        report.best = isfinite(seed.objective) ? &seed : NULL;
    }
    hms_deme_inform(self->context, answer->tag, HMS__ACTION__EVOLVE, &report);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {propose, work, NULL, take_answer, NULL};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    return ((sampler *)agent)->state;
}

static void destroy(void *agent) {
    hms_message_free(((sampler *)agent)->state);
    free(agent);
}

const hms_agent_class hms_sampling_agent = {
    "evolutionary", &hms__sampling_state__descriptor, restore, handle, save, destroy};
