/* The Local agent of `auto`: a deme whose members stand at the best sites. Called by the Master, it
 * calls the member whose energy entitles it, and passes its proposal on. A grant then covers a
 * whole chain: the member's variation, its child's LOCOPT, and the child's first meeting. Many
 * grants can be open at once, each with the member that is at work on it. */
#include "agents/common/deme.h"
#include "agents/common/locopt.h"
#include "agents/local/energy.h"
#include "agents/local/sites/actions.h"
#include "agents/local/sites/credit.h"
#include "agents/local/sites/goal.h"
#include "agents/local/sites/members.h"
#include "agents/local/sites/race.h"

/* A child's first step, against the distance to the nearest site: it must not leap back. */
static const double HOP_REACH = 0.35;

static void archive_fields(hms_site_deme *deme, hms_archive *archive) {
    hms_minima_archive(deme->minima, archive);
    hms_rows_archive(&deme->sites.rows, archive, "sites");
    hms_rows_archive(&deme->searches, archive, "searches");
    HMS_ARCHIVE(archive, "notes", deme->notes);
    HMS_ARCHIVE(archive, "random", deme->random);
}

static void *restore(hms_context *context, void *stored) {
    Hms__LocalState *state = stored;
    size_t n = context->space->n;
    if (!state->assessment)
        state->assessment = hms_first_assessment(context);
    hms_site_deme *deme = hms_alloc(1, sizeof *deme);
    *deme = (hms_site_deme){.context = context,
                            .state = state,
                            .outlook = state->outlook,
                            .assessment = state->assessment,
                            .n = n,
                            .finest = hms_setup_is_finest(context->setup, state->config->level),
                            .minima = hms_minima_new(context->space),
                            .sites = {n, HMS_ROWS(hms_site, n)},
                            .searches = HMS_ROWS(hms_search, n),
                            .random = hms_context_random(context),
                            .work = hms_alloc(n, sizeof(double))};
    HMS_RESTORE(context, state->sites, archive_fields, deme);
    return deme;
}

/* Takes over an owned call. It stays with the member as the acceptance to be. */
static void call_member(hms_site_deme *deme, Hms__Member *member, Hms__Talk *call) {
    hms_search *search = hms_search_of(deme, member->agent);
    if (search && search->state == HMS_SEARCH_DUE) {
        search->state = HMS_SEARCH_OUT;
        call->action = HMS__ACTION__LOCOPT;
        call->op = search->op;
        call->allowance = hms_race_allowance(deme, search);
        call->workers = hms_race_workers(deme, search);
    }
    call->action = call->action ? call->action : hms_operator_action(call->op);
    call->conversation = member->conversation = ++deme->state->conversations;
    call->energy = member->energy;
    hms_send(deme->context, member->agent, call);
    call->n_probes = call->n_objectives = 0;
    hms_message_free(member->call);
    member->call = call;
}

static Hms__Talk *new_call(Hms__Action action) {
    Hms__Talk *call = hms_message_new(&hms__talk__descriptor);
    call->action = action;
    return call;
}

static hms_address take_in(hms_site_deme *deme, const Hms__Talk *call) {
    hms_search *search = hms_members_bear(deme, call->op, 0, call->individual);
    if (search)
        search->is_settled = call->individual->descent == HMS_LOCAL_SEARCH_CONVERGED;
    return search ? search->agent : 0;
}

static void find_proposer(hms_site_deme *deme, const Hms__Talk *request) {
    Hms__Talk *call = new_call(HMS__ACTION__NO_ACTION);
    call->op = request->op;
    call->is_urgent = request->individual != NULL;
    deme->state->child_number = request->number;
    hms_address actor = request->individual                      ? take_in(deme, request)
                        : request->action == HMS__ACTION__SPROUT ? hms_sprouts_choose(deme, call)
                                                                 : hms_actions_choose(deme, call);
    Hms__Member *member = hms_energy_find(deme->state, actor);
    if (member) {
        member->grant = request->conversation;
        member->number = request->number;
        call_member(deme, member, call);
        return;
    }
    hms_message_free(call);
    for (int op = 0; op < HMS_OWN_OPERATORS; op++)
        deme->notes.arms[op].has_passed = false;
    Hms__Talk refusal = hms_talk(HMS__TALK__ACT__REFUSE, request->conversation, request->action);
    hms_send(deme->context, HMS_MASTER, &refusal);
}

static void answer_call(void *agent, const Hms__Talk *request) {
    hms_site_deme *deme = agent;
    HMS_SET_MESSAGE(deme->state->outlook, request->outlook);
    deme->outlook = deme->state->outlook;
    hms_credit_inherit(deme);
    find_proposer(deme, request);
}

static void answer_member(hms_site_deme *deme, Hms__Member *member, Hms__Talk__Act act) {
    member->call->act = act;
    hms_send(deme->context, member->agent, member->call);
}

/* Whether a search from there would only find a known site again. */
static bool is_known(const hms_site_deme *deme, const double *point, double radius) {
    hms_nearest nearest = hms_sites_nearest(&deme->sites, point, INFINITY);
    return nearest.distance < fmax(fmin(0.25 * nearest.next_distance, radius), 1e-3);
}

/* Of a crossover's points, only those at new places are accepted. Returns whether any is. */
static bool strike_known(const hms_site_deme *deme, const Hms__Talk *proposal, Hms__Talk *call) {
    for (size_t at = 0; at < proposal->n_probes; at += deme->n)
        if (!is_known(deme, proposal->probes + at, 0.02))
            HMS_APPEND(call, probes, proposal->probes + at, deme->n);
    return call->n_probes || !proposal->n_probes;
}

static void take_proposal(hms_site_deme *deme, Hms__Member *member, const Hms__Talk *proposal) {
    Hms__Talk *call = member->call;
    if (member->report) {
        answer_member(deme, member, HMS__TALK__ACT__ACCEPT);
    } else if (proposal->act == HMS__TALK__ACT__PROPOSE && strike_known(deme, proposal, call)) {
        Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, member->grant, call->action);
        talk.cost = call->cost = call->n_probes ? call->n_probes / deme->n : proposal->cost;
        talk.op = call->op;
        talk.tries = call->tries;
        talk.is_urgent = call->is_urgent;
        HMS_LEND(&talk, seeds, call->seeds, call->n_seeds);
        hms_send(deme->context, HMS_MASTER, &talk);
    } else {
        if (proposal->act == HMS__TALK__ACT__PROPOSE)
            answer_member(deme, member, HMS__TALK__ACT__REJECT);
        Hms__Talk request = hms_talk(HMS__TALK__ACT__CFP, member->grant, HMS__ACTION__NO_ACTION);
        request.number = member->number;
        member->grant = 0;
        deme->notes.arms[call->op].has_passed = true;
        find_proposer(deme, &request);
    }
}

static Hms__Member *holder_of(const hms_site_deme *deme, uint64_t grant) {
    size_t k = 0;
    while (deme->state->members[k]->grant != grant)
        k++;
    return deme->state->members[k];
}

static void let_act(void *agent, const Hms__Talk *grant) {
    hms_site_deme *deme = agent;
    Hms__Member *member = holder_of(deme, grant->conversation);
    const Hms__Talk *call = member->call;
    hms_site *site = hms_sites_find(&deme->sites, call->site ? call->site : member->agent);
    if (site && call->action != HMS__ACTION__LOCOPT)
        site->tries[call->op]++;
    if (call->op < HMS_OWN_OPERATORS)
        hms_bandit_pull(HMS_BANDIT(deme->notes.arms), call->op);
    hms_credit_charge(deme, call->op, member->cost = call->cost + deme->assessment->search_cost);
    member->proposed = call->action;
    member->report = hms_message_new(&hms__report__descriptor);
    answer_member(deme, member, HMS__TALK__ACT__ACCEPT);
}

static void stand_down(void *agent, const Hms__Talk *rejection) {
    Hms__Member *member = holder_of(agent, rejection->conversation);
    member->grant = 0;
    answer_member(agent, member, HMS__TALK__ACT__REJECT);
}

static void end_grant(hms_site_deme *deme, Hms__Member *member, bool has_met) {
    Hms__Report *report = member->report;
    uint64_t grant = member->grant;
    Hms__Action action = member->proposed;
    const hms_search *search = hms_search_of(deme, member->agent);
    if (search && search->state == HMS_SEARCH_OVER)
        hms_rows_remove(&deme->searches, search);
    hms_credit_charge(deme, member->call->op, (double)report->spent - member->cost);
    deme->state->actor = member->agent;
    member->grant = 0;
    member->report = NULL;
    if (hms_members_cull(deme) || has_met)
        hms_energy_publish(deme->context, deme->state, HMS__ACTION__GET);
    hms_credit_assess(deme);
    deme->assessment->can_promote = hms_sprouts_promotable(deme) != NULL;
    report->has_more = hms_actions_are_urgent(deme);
    report->assessment = deme->assessment;
    hms_deme_inform(deme->context, grant, action, report);
    report->assessment = NULL;
    hms_message_free(report);
}

/* The lowest of those that better their parent or lie at a new place. */
static Hms__Individual *choose_child(hms_site_deme *deme, const hms_site *parent,
                                     const Hms__Report *done) {
    Hms__Individual *chosen = NULL;
    for (size_t k = 0; k < done->n_children; k++) {
        Hms__Individual *child = done->children[k];
        if (chosen && child->objective >= chosen->objective)
            continue;
        hms_space_to_unit(deme->context->space, child->point, deme->work);
        if ((parent && child->objective < parent->value - hms_goal_tie(deme)) ||
            !is_known(deme, deme->work, 0.01)) {
            chosen = child;
            double room = hms_sites_nearest(&deme->sites, deme->work, INFINITY).distance;
            child->reach = fmin(child->reach, HOP_REACH * room);
        }
    }
    return chosen;
}

static void take_children(hms_site_deme *deme, Hms__Member *parent, const Hms__Report *done) {
    hms_operator op = parent->call->op;
    hms_site *site = hms_sites_find(&deme->sites, parent->agent);
    const Hms__Individual *start = choose_child(deme, site, done);
    hms_credit_variation(deme, site, op, done, start != NULL);
    deme->state->child_number = parent->number;
    const hms_search *search = start ? hms_members_bear(deme, op, parent->agent, start) : NULL;
    if (!search) {
        end_grant(deme, parent, false);
        return;
    }
    Hms__Member *child = hms_energy_find(deme->state, search->agent);
    child->grant = parent->grant;
    child->report = parent->report;
    child->cost = parent->cost;
    child->proposed = parent->proposed;
    parent->grant = 0;
    parent->report = NULL;
    call_member(deme, child, new_call(HMS__ACTION__LOCOPT));
}

static void take_descent(hms_site_deme *deme, Hms__Member *member, const Hms__Report *done) {
    hms_search *search = hms_search_of(deme, member->agent);
    bool goes_straight_on = hms_race_report(deme, search, done);
    const hms_site *opponent =
        search->state == HMS_SEARCH_DUE ? NULL : hms_members_opponent(deme, search);
    if (goes_straight_on) {
        call_member(deme, member, new_call(HMS__ACTION__LOCOPT));
        return;
    }
    HMS_SET_MESSAGE(member->report->best, done->best);
    HMS_SET_ARRAY(member->report, curvature, done->curvature, done->n_curvature);
    if (!opponent) {
        end_grant(deme, member, false);
        return;
    }
    Hms__Talk *call = new_call(HMS__ACTION__GET);
    call->op = search->op;
    call->site = opponent->key;
    call->individual = hms_message_new(&hms__individual__descriptor);
    call->individual->fitness = opponent->value;
    call_member(deme, member, call);
}

static void take_report(hms_site_deme *deme, Hms__Member *member, const Hms__Talk *talk) {
    const Hms__Report *done = talk->report;
    hms_address opponent = member->call->site;
    deme->news = member->report;
    deme->news->spent += done->spent;
    deme->state->outlook->spent += done->spent;
    if (done->was_cut || talk->action == HMS__ACTION__SPROUT) {
        HMS_SET_MESSAGE(member->report->best, done->best);
        end_grant(deme, member, false);
    } else if (talk->action == HMS__ACTION__GET) {
        uint32_t before = member->energy;
        hms_members_meet(deme, done->won ? member->agent : opponent,
                         done->won ? opponent : member->agent);
        end_grant(deme, member, member->energy != before);
    } else if (talk->action == HMS__ACTION__LOCOPT) {
        take_descent(deme, member, done);
    } else {
        take_children(deme, member, done);
    }
}

static void hear_member(void *agent, hms_address from, const Hms__Talk *talk) {
    hms_site_deme *deme = agent;
    Hms__Member *member = hms_energy_find(deme->state, from);
    if (talk->act == HMS__TALK__ACT__INFORM)
        take_report(deme, member, talk);
    else
        take_proposal(deme, member, talk);
}

static void handle(void *agent, hms_address from, const Hms__Message *message) {
    static const hms_deme_class CLASS = {answer_call, let_act, stand_down, NULL, hear_member};
    hms_deme_handle(&CLASS, agent, from, message);
}

static const void *save(void *agent) {
    hms_site_deme *deme = agent;
    HMS_STORE(deme->state->sites, archive_fields, deme);
    return deme->state;
}

static void destroy(void *agent) {
    hms_site_deme *deme = agent;
    hms_message_free(deme->state);
    hms_minima_destroy(&deme->minima);
    free(deme->sites.rows.bytes);
    free(deme->searches.bytes);
    free(deme->work);
    free(deme);
}

const hms_agent_class hms_sites_agent = {
    "local", &hms__local_state__descriptor, restore, handle, save, destroy};
