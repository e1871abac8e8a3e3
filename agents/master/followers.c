/* When each deme that follows the search is due, and what is kept for it. */
#include <math.h>
#include <string.h>

#include "agents/master/sequel.h"
#include "problem/strategy.h"
#include "solvers/inference/review.h"

/* The posterior's share of the budget; and of what it has left over, in case the search finds
 * another minimum with the rest. */
static const double POSTERIOR_SHARE = 0.6, SHARE_OF_REST = 0.4;
static const double NOTABLE_GAIN = 1e-4;
enum { FEWEST_WORTH_KEEPING = 8 };

/* Noise in the outputs, relative to their size, that is more than the rounding of doubles. */
static const double AUDIBLE = 1e-12;
/* In Jacobians: a search that has not converged within such a budget may be creeping over steps. */
enum { PATIENCE = 25 };
static const double SAME_OBJECTIVE = 1e-4, SAME_DEPTH = 1e-9;
/* At such an objective the outputs' rounding is all that is left, and seems loud. */
static const double EXACT = 1e-16;

static bool has_converged(const hms_master *master) {
    const Hms__MasterState *state = master->state;
    double enough = (1 + SAME_OBJECTIVE) * state->best + SAME_DEPTH * state->first_objective;
    for (size_t k = 0; k < hms_minima_count(master->minima); k++)
        if (hms_minima_at(master->minima, k).objective <= enough)
            return true;
    return false;
}

/* Only a fit with residuals to spare has intervals to get wrong. */
static bool has_intervals(const hms_master *master) {
    return master->context->setup->residuals > master->context->space->n;
}

/* Such a search may not report before the budget ends, so it is taken to until it has converged. */
static bool may_be_creeping(const hms_master *master) {
    const Hms__Setup *setup = master->context->setup;
    const Hms__Stop *stop = master->state->limits->stop;
    bool descends = hms_strategy_is_auto(setup->strategy) || hms_strategy_is_local(setup->strategy);
    return descends && has_intervals(master) && !setup->n_terms && isnan(stop->target) &&
           stop->evaluations >= PATIENCE * (master->context->space->n + 1) &&
           !has_converged(master);
}

static bool has_ended_badly(const Hms__Individual *end) {
    return end->descent == HMS_LOCAL_SEARCH_STALLED || end->noise > AUDIBLE ||
           (end->undetermined.len && memchr(end->undetermined.data, 1, end->undetermined.len));
}

static uint64_t review_claim(const hms_master *master) {
    const Hms__Sequel *sequel = master->state->sequel;
    uint64_t budget = master->state->limits->stop->evaluations;
    bool is_owed =
        sequel->reviewed != budget + 1 && (sequel->is_doubtful || may_be_creeping(master));
    return is_owed && !master->context->setup->ensemble
               ? hms_review_cost(master->context->space->n, budget)
               : 0;
}

/* Any local search's loud noise casts doubt on the best point; only one that ends there lifts it.
 */
void hms_followers_note(hms_master *master, const Hms__Individual *individual) {
    Hms__MasterState *state = master->state;
    if (individual->descent != HMS_LOCAL_SEARCH_RUNNING &&
        (!state->has_best || individual->objective <= state->best))
        state->sequel->is_doubtful = has_intervals(master) && has_ended_badly(individual);
    if (individual->noise > HMS_LOUD_NOISE && fabs(individual->objective) > EXACT)
        state->sequel->is_doubtful = true;
    if (!(state->sequel->reserve && state->sequel->reserve->evaluations) && review_claim(master))
        hms_sequel_reserve(master);
}

static bool review_is_due(const hms_master *master) {
    return review_claim(master) > 0;
}

static void take_review(hms_master *master, const Hms__Report *report) {
    (void)report;
    master->state->sequel->reviewed = master->state->limits->stop->evaluations + 1;
}

/* An ensemble is a sample already. */
static bool wants_posterior(const hms_master *master) {
    return master->state->limits->stop->posterior && !master->context->setup->ensemble;
}

static uint64_t posterior_claim(const hms_master *master) {
    const Hms__Stop *stop = master->state->limits->stop;
    const Hms__Sequel *sequel = master->state->sequel;
    if (!wants_posterior(master) || !sequel->has_sampled)
        return wants_posterior(master) ? (uint64_t)(POSTERIOR_SHARE * (double)stop->evaluations)
                                       : 0;
    double share = SHARE_OF_REST * ((double)stop->evaluations - (double)sequel->spent);
    return share >= FEWEST_WORTH_KEEPING ? (uint64_t)share : 0;
}

static bool posterior_is_due(const hms_master *master) {
    const Hms__MasterState *state = master->state;
    const Hms__Sequel *sequel = state->sequel;
    return wants_posterior(master) &&
           (!sequel->has_sampled || hms_minima_count(master->minima) > sequel->sampled_minima ||
            (state->has_best && state->best < (1 - NOTABLE_GAIN) * sequel->sampled_best));
}

static void take_sample(hms_master *master, const Hms__Report *report) {
    Hms__MasterState *state = master->state;
    state->sequel->has_sampled = report->finished;
    state->sequel->sampled_minima = hms_minima_count(master->minima);
    state->sequel->sampled_best = state->has_best ? state->best : INFINITY;
}

const hms_follower hms_followers[] = {
    {HMS_ENGINE_REVIEW, HMS__ACTION__REVIEW, false, review_claim, review_is_due, take_review},
    {HMS_ENGINE_POSTERIOR, HMS__ACTION__SAMPLE, true, posterior_claim, posterior_is_due,
     take_sample},
    {0},
};
