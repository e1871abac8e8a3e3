/* The root deme under a planner. It evaluates the points that come with a grant, and sprouts where
 * it is asked to. It keeps nothing, so it can hold many conversations at once. */
#include "agents/common/deme.h"

typedef struct {
    const hms_context *context;
    Hms__DemeConfig *config;
} prober;

static void *restore(hms_context *context, void *state) {
    prober *self = hms_alloc(1, sizeof *self);
    *self = (prober){context, state};
    return self;
}

static void propose(void *agent, const Hms__Talk *call) {
    Hms__Talk proposal = hms_talk(HMS__TALK__ACT__PROPOSE, call->conversation, call->action);
    proposal.cost = call->cost;
    hms_send(((prober *)agent)->context, HMS_MASTER, &proposal);
}

static void work(void *agent, const Hms__Talk *grant) {
    const prober *self = agent;
    if (!grant->n_probes) {
        Hms__Report report = HMS__REPORT__INIT;
        hms_deme_inform(self->context, grant->conversation, grant->action, &report);
        return;
    }
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.tag = grant->conversation;
    evaluate.level = grant->level;
    HMS_LEND(&evaluate, points, grant->probes, grant->n_probes);
    hms_send(self->context, HMS_OBJECTIVE, &evaluate);
}

static void take_answer(void *agent, const Hms__Evaluated *answer) {
    Hms__Report report = HMS__REPORT__INIT;
    report.spent = answer->n_ids;
    HMS_LEND(&report, objectives, answer->objectives, answer->n_objectives);
    hms_deme_inform(((prober *)agent)->context, answer->tag, HMS__ACTION__EVOLVE, &report);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {propose, work, NULL, take_answer, NULL};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    return ((prober *)agent)->config;
}

static void destroy(void *agent) {
    hms_message_free(((prober *)agent)->config);
    free(agent);
}

const hms_agent_class hms_probing_agent = {
    "evolutionary", &hms__deme_config__descriptor, restore, handle, save, destroy};
