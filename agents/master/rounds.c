/* The paper's schedule: the demes take turns, one metaepoch each, with no barrier between rounds.
 */
#include <math.h>

#include "agents/common/locopt.h"
#include "agents/master/master.h"
#include "problem/strategy.h"

enum {
    LEAST_DEME_CAP = 4,
    /* A run with no limit makes at least this many evaluations for each parameter. */
    LEAST_EFFORT = 1000,
    /* A new minimum is a finding if fewer than this many known ones are better. */
    GOOD_MINIMA = 10,
    RIVAL_RANK = 5,
};

static void ignore(hms_master *master) {
    (void)master;
}

/* Calls the deme whose turn was longest ago. If that has to wait for processes, so do the rest. */
static bool start_work(hms_master *master) {
    const Hms__MasterState *state = master->state;
    if (state->deme_count == state->earlier_demes)
        hms_deme_plant_root(master);
    Hms__Deme *next = NULL;
    for (size_t k = 0; k < state->n_demes; k++) {
        Hms__Deme *deme = state->demes[k];
        if (deme->stage != HMS__DEME__STAGE__BUSY && (!next || deme->turn <= next->turn))
            next = deme;
    }
    if (!next || !hms_deme_can_be_admitted(master, next))
        return false;
    hms_master_call(master, next, NULL);
    return true;
}

static bool is_near(const hms_master *master, const Hms__Deme *sprout, const double *mean,
                    double distance) {
    const hms_space *space = master->context->space;
    double square = 0;
    for (size_t i = 0; i < space->n; i++) {
        double gap = (mean[i] - sprout->mean[i]) / (space->extent[i] * sprout->config->length[i]);
        square += gap * gap;
    }
    return square < distance * distance;
}

/* Formula (6), against the living demes of the sprout's depth and those about to be. */
static bool conflicts(const hms_master *master, const Hms__Deme *sprout) {
    const Hms__MasterState *state = master->state;
    const Hms__DemeConfig *config = sprout->config;
    double distance = HMS_SETTING(config->rules, "sprout_distance", config->spread);
    size_t siblings = 0;
    for (size_t k = 0; k < state->n_demes + state->n_grants; k++) {
        const Hms__Deme *other =
            k < state->n_demes ? state->demes[k] : state->grants[k - state->n_demes]->sprout;
        if (!other || other->config->depth != config->depth)
            continue;
        siblings++;
        if (is_near(master, sprout, other->mean, distance))
            return true;
    }
    return siblings >=
           HMS_SETTING(config->rules, "demes", fmax(LEAST_DEME_CAP, state->limits->width));
}

/* A population's LOCOPT has to beat the last of the few best minima, once there are that many. */
static void name_rival(const hms_master *master, Hms__Grant *grant) {
    hms_minimum best[RIVAL_RANK + 1];
    size_t count = 0;
    for (size_t index = 0; index < hms_minima_count(master->minima); index++) {
        hms_minimum minimum = hms_minima_at(master->minima, index);
        size_t at = count;
        for (; at > 0 && best[at - 1].objective > minimum.objective; at--)
            best[at] = best[at - 1];
        best[at] = minimum;
        count += count < RIVAL_RANK;
    }
    if (count < RIVAL_RANK)
        return;
    Hms__Individual rival = hms_minimum_as_individual(&best[count - 1], master->context->space->n);
    HMS_SET_MESSAGE(grant->rival, &rival);
}

static bool judge(hms_master *master, Hms__Grant *grant, const Hms__Talk *proposal) {
    if (proposal->action == HMS__ACTION__LOCOPT && proposal->needs_number)
        name_rival(master, grant);
    if (proposal->action != HMS__ACTION__SPROUT)
        return true;
    const Hms__Deme *parent = hms_deme_find(master, grant->deme);
    const Hms__Level *rules = master->context->setup->strategy->levels[parent->config->depth + 1];
    for (size_t k = 0; k < proposal->n_seeds && !grant->sprout; k++) {
        Hms__Deme *sprout = hms_deme_draft(master, rules, parent, proposal->seeds[k]->point);
        if (conflicts(master, sprout))
            hms_message_free(sprout);
        else
            grant->sprout = sprout;
    }
    return grant->sprout != NULL;
}

static void add_minimum(hms_master *master, const Hms__Individual *end) {
    if (end->descent != HMS_LOCAL_SEARCH_CONVERGED)
        return;
    hms_minimum minimum = hms_individual_as_minimum(end);
    size_t index, better = 0;
    if (hms_minima_add(master->minima, &minimum, &index) == HMS_MINIMUM_NEW) {
        for (size_t k = 0; k < index && better < GOOD_MINIMA; k++)
            better += hms_minima_at(master->minima, k).objective <= minimum.objective;
        if (better < GOOD_MINIMA)
            master->state->last_finding = master->state->spent;
    }
    hms_findings_announce(master);
}

static bool take_report(hms_master *master, Hms__Grant *grant, const Hms__Report *report) {
    if (!report)
        return false;
    const Hms__Setup *setup = master->context->setup;
    const Hms__Deme *deme = hms_deme_find(master, grant->deme);
    if (grant->sprout)
        hms_deme_enrol(master, hms_message_clone(grant->sprout), "");
    if (hms_setup_is_finest(setup, deme->config->level)) {
        for (size_t k = 0; k < report->n_descents; k++)
            add_minimum(master, report->descents[k]);
        if (report->finished && report->best && !report->n_descents)
            add_minimum(master, report->best);
    }
    if (grant->spent && HMS_SETTING(setup->strategy, "deterioration_radius", 0) > 0)
        hms_send_signal(master->context, HMS_OBJECTIVE, HMS__SIGNAL__KIND__DETERIORATE);
    return report->has_more;
}

/* Half of the run has gone by without a finding. */
static bool is_settled(const hms_master *master, double *unseen) {
    const Hms__MasterState *state = master->state;
    *unseen = NAN;
    return !hms_strategy_is_local(master->context->setup->strategy) &&
           !master->context->setup->ensemble &&
           state->spent >= LEAST_EFFORT * master->context->space->n &&
           state->spent >= 2 * state->last_finding;
}

const hms_schedule hms_rounds_schedule = {ignore, ignore,      start_work,
                                          judge,  take_report, is_settled};
