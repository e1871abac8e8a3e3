/* The root deme under a planner. It evaluates the points that come with a grant, and sprouts where
 * it is asked to. It keeps nothing, so it can hold many conversations at once. */
#include "agents/common/agent.h"

typedef struct {
    const hms_context *context;
    Hms__DemeConfig *config;
} prober;

static void *restore(hms_context *context, void *state) {
    prober *self = hms_alloc(1, sizeof *self);
    *self = (prober){context, state};
    return self;
}

static void inform(const prober *self, uint64_t conversation, Hms__Action action,
                   const Hms__Evaluated *answer) {
    Hms__Report report = HMS__REPORT__INIT;
    if (answer) {
        report.spent = answer->n_ids;
        HMS_LEND(&report, objectives, answer->objectives, answer->n_objectives);
    }
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__INFORM, conversation, action);
    talk.report = &report;
    hms_send(self->context, HMS_MASTER, &talk);
}

static void hear(const prober *self, const Hms__Talk *talk) {
    if (talk->act == HMS__TALK__ACT__CFP) {
        Hms__Talk proposal = hms_talk(HMS__TALK__ACT__PROPOSE, talk->conversation, talk->action);
        proposal.cost = talk->cost;
        hms_send(self->context, HMS_MASTER, &proposal);
    } else if (talk->act == HMS__TALK__ACT__ACCEPT && talk->n_probes) {
        Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
        evaluate.tag = talk->conversation;
        evaluate.level = talk->level;
        HMS_LEND(&evaluate, points, talk->probes, talk->n_probes);
        hms_send(self->context, HMS_OBJECTIVE, &evaluate);
    } else if (talk->act == HMS__TALK__ACT__ACCEPT) {
        inform(self, talk->conversation, talk->action, NULL);
    }
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    (void)from;
    if (message->body_case == HMS__MESSAGE__BODY_TALK)
        hear(agent, message->talk);
    else if (message->body_case == HMS__MESSAGE__BODY_EVALUATED)
        inform(agent, message->evaluated->tag, HMS__ACTION__EVOLVE, message->evaluated);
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
