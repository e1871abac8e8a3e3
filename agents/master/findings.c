#include <math.h>

#include "agents/common/locopt.h"
#include "agents/master/sequel.h"

/* A better point is a finding if it gains this share of all that was gained so far. */
static const double SIGNIFICANT_GAIN = 1e-6;

void hms_findings_inherit(hms_master *master) {
    Hms__MasterState *state = master->state;
    for (size_t k = 0; k < state->n_earlier_minima; k++) {
        hms_minimum minimum = hms_individual_as_minimum(state->earlier_minima[k]);
        hms_minima_append(master->minima, &minimum);
        hms_message_free(state->earlier_minima[k]);
    }
    state->n_earlier_minima = 0;
}

void hms_findings_note_best(hms_master *master, const Hms__Individual *individual) {
    Hms__MasterState *state = master->state;
    double objective = individual->objective;
    bool is_best = isfinite(objective) && (!state->has_best || objective <= state->best);
    if (individual->n_covariance &&
        (is_best || individual->descent == HMS_LOCAL_SEARCH_CONVERGED)) {
        Hms__Shape shape = HMS__SHAPE__INIT;
        shape.individual = (Hms__Individual *)individual;
        hms_send(master->context, HMS_HUB, &shape);
    }
    hms_followers_note(master, individual);
    if (!is_best)
        return;
    if (!state->has_best)
        state->first_objective = objective;
    if (!state->has_best ||
        state->best - objective > SIGNIFICANT_GAIN * (state->first_objective - objective))
        state->last_finding = state->spent;
    state->has_best = true;
    state->best = objective;
}

void hms_findings_announce(hms_master *master) {
    size_t n = master->context->space->n, index;
    while (hms_minima_take_change(master->minima, &index)) {
        hms_minimum minimum = hms_minima_at(master->minima, index);
        Hms__Individual individual = hms_minimum_as_individual(&minimum, n);
        Hms__Found found = HMS__FOUND__INIT;
        found.slot = (uint32_t)index;
        found.individual = &individual;
        hms_send(master->context, HMS_HUB, &found);
        master->state->recount = true;
    }
}

bool hms_findings_suffice(hms_master *master) {
    const Hms__Stop *stop = master->state->limits->stop;
    if (!stop->minima || !master->state->recount)
        return false;
    size_t good = 0;
    for (size_t index = 0; index < hms_minima_count(master->minima); index++)
        good += !(hms_minima_at(master->minima, index).objective > stop->target);
    master->state->recount = false;
    return good >= stop->minima;
}
