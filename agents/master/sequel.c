#include "agents/master/sequel.h"

#include <math.h>
#include <string.h>

#include "agents/common/locopt.h"

enum { MOST_MINIMA_TOLD = 100 };

static bool is_any_due(const hms_master *master) {
    for (const hms_follower *follower = hms_followers; follower->engine; follower++)
        if (follower->is_due(master))
            return true;
    return false;
}

void hms_sequel_reserve(hms_master *master) {
    Hms__Sequel *sequel = master->state->sequel;
    Hms__Reserve reserve = HMS__RESERVE__INIT;
    for (const hms_follower *follower = hms_followers; follower->engine; follower++)
        if (follower->claim(master) > reserve.evaluations)
            reserve.evaluations = follower->claim(master);
    if (sequel->halt || sequel->is_urgent)
        reserve.evaluations = UINT64_MAX;
    bool matters = reserve.evaluations || sequel->reserve || master->state->limits->stop->posterior;
    if (sequel->held || !matters)
        return;
    HMS_SET_MESSAGE(sequel->reserve, &reserve);
    hms_send(master->context, HMS_OBJECTIVE, &reserve);
}

bool hms_sequel_has_floor(const hms_master *master) {
    const Hms__Sequel *sequel = master->state->sequel;
    return sequel->held || sequel->halt || sequel->is_urgent;
}

static void halt(hms_master *master, Hms__Ending ending, double unseen) {
    master->state->closed = true;
    hms_send_halt(master->context, ending, unseen);
}

static void note_ending(Hms__Sequel *sequel, Hms__Ending ending, double unseen) {
    Hms__Halt note = HMS__HALT__INIT;
    note.ending = ending;
    note.unseen = unseen;
    HMS_SET_MESSAGE(sequel->halt, &note);
}

void hms_sequel_end_search(hms_master *master, Hms__Ending ending, double unseen) {
    Hms__Sequel *sequel = master->state->sequel;
    bool was_asked_to_stop =
        ending == HMS__ENDING__TARGET && !master->state->limits->stop->posterior;
    if (master->state->closed || was_asked_to_stop || !(sequel->held || is_any_due(master))) {
        halt(master, ending, unseen);
    } else if (!sequel->halt) {
        note_ending(sequel, ending, unseen);
        hms_sequel_reserve(master);
    }
}

void hms_sequel_make_way(hms_master *master) {
    if (hms_sequel_has_floor(master) || !is_any_due(master))
        return;
    master->state->sequel->is_urgent = true;
    hms_sequel_reserve(master);
}

/* They stand outside the tree, where a schedule would call them. */
static Hms__Deme *deme_of(hms_master *master, const hms_follower *follower) {
    Hms__Sequel *sequel = master->state->sequel;
    for (size_t k = 0; k < sequel->n_demes; k++)
        if (strcmp(sequel->demes[k]->config->rules->engine, follower->engine) == 0)
            return sequel->demes[k];
    Hms__Level rules = HMS__LEVEL__INIT;
    rules.engine = (char *)follower->engine;
    Hms__Deme *deme = hms_deme_draft(master, &rules, NULL, NULL);
    deme->config->level = master->context->setup->levels - 1;
    hms_deme_enrol(master, deme, "");
    master->state->n_demes--;
    HMS_PUSH(sequel->demes, sequel->n_demes, deme);
    return deme;
}

static void call(hms_master *master, const hms_follower *follower) {
    Hms__Deme *deme = deme_of(master, follower);
    hms_deme_admit(master, deme);
    master->state->sequel->called = deme->agent;
    Hms__Talk talk =
        hms_talk(HMS__TALK__ACT__CFP, ++master->state->conversations, follower->action);
    hms_send(master->context, deme->agent, &talk);
}

static void call_next(hms_master *master) {
    Hms__Sequel *sequel = master->state->sequel;
    uint64_t budget = master->state->limits->stop->evaluations;
    for (; hms_followers[sequel->next].engine && !master->state->closed; sequel->next++)
        if (hms_followers[sequel->next].is_due(master) && (!budget || sequel->held->left)) {
            call(master, &hms_followers[sequel->next]);
            return;
        }
    sequel->spent = budget > sequel->held->left ? budget - sequel->held->left : 0;
    sequel->next = 0;
    sequel->is_urgent = false;
    HMS_SET_MESSAGE(sequel->held, NULL);
    if (sequel->halt)
        halt(master, sequel->halt->ending, sequel->halt->unseen);
    else
        hms_sequel_reserve(master);
}

static void take_held(hms_master *master, const Hms__Held *held) {
    Hms__Sequel *sequel = master->state->sequel;
    if (held->ending && !sequel->halt)
        note_ending(sequel, held->ending, NAN);
    if (sequel->held)
        return;
    HMS_SET_MESSAGE(sequel->held, held);
    call_next(master);
}

static int by_objective(const void *a, const void *b) {
    const Hms__Individual *first = *(Hms__Individual *const *)a;
    const Hms__Individual *second = *(Hms__Individual *const *)b;
    if (first->objective != second->objective)
        return first->objective < second->objective ? -1 : 1;
    return (first->evaluation > second->evaluation) - (first->evaluation < second->evaluation);
}

static void accept(hms_master *master, const Hms__Talk *proposal) {
    const Hms__Held *held = master->state->sequel->held;
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__ACCEPT, proposal->conversation, proposal->action);
    Hms__Talk *grant = hms_message_clone(&talk);
    grant->allowance = held->left;
    const hms_follower *follower = &hms_followers[master->state->sequel->next];
    uint64_t limit = follower->takes_all ? 0 : follower->claim(master);
    if (limit && (!held->left || limit < held->left))
        grant->allowance = limit;
    grant->cost = master->state->limits->width;
    for (size_t k = 0; k < hms_minima_count(master->minima); k++) {
        hms_minimum minimum = hms_minima_at(master->minima, k);
        Hms__Individual seed = hms_minimum_as_individual(&minimum, master->context->space->n);
        seed.descent = HMS_LOCAL_SEARCH_CONVERGED;
        HMS_PUSH(grant->seeds, grant->n_seeds, hms_message_clone(&seed));
    }
    if (grant->n_seeds)
        qsort(grant->seeds, grant->n_seeds, sizeof(Hms__Individual *), by_objective);
    while (grant->n_seeds > MOST_MINIMA_TOLD)
        hms_message_free(grant->seeds[--grant->n_seeds]);
    for (size_t k = 0; k < held->n_best; k++)
        HMS_PUSH(grant->seeds, grant->n_seeds, hms_message_clone(held->best[k]));
    hms_send(master->context, master->state->sequel->called, grant);
    hms_message_free(grant);
}

static void take_report(hms_master *master, const Hms__Report *report) {
    Hms__Sequel *sequel = master->state->sequel;
    const hms_follower *follower = &hms_followers[sequel->next++];
    Hms__Deme *deme = deme_of(master, follower);
    deme->spent += report->spent;
    deme->best = report->best ? fmin(deme->best, report->best->objective) : deme->best;
    sequel->held->left -= report->spent < sequel->held->left ? report->spent : sequel->held->left;
    sequel->called = 0;
    follower->take_report(master, report);
    hms_deme_publish(master, deme, report->finished);
    deme->stage = HMS__DEME__STAGE__PAUSED;
    hms_send_dismiss(master->context, deme->agent, true);
    call_next(master);
}

bool hms_sequel_handle(hms_master *master, hms_address from, const Hms__Message *message) {
    bool is_talk =
        message->body_case == HMS__MESSAGE__BODY_TALK && from == master->state->sequel->called;
    if (is_talk && message->talk->act == HMS__TALK__ACT__PROPOSE)
        accept(master, message->talk);
    else if (is_talk)
        take_report(master, message->talk->report);
    else if (message->body_case == HMS__MESSAGE__BODY_HELD)
        take_held(master, message->held);
    return is_talk || message->body_case == HMS__MESSAGE__BODY_HELD;
}
