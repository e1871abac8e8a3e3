/* When each deme that follows the search is due, and what is kept for it. */
#include <math.h>

#include "agents/master/sequel.h"
#include "problem/strategy.h"

/* The posterior's share of the budget; and of what it has left over, in case the search finds
 * another minimum with the rest. */
static const double POSTERIOR_SHARE = 0.6, SHARE_OF_REST = 0.4;
static const double NOTABLE_GAIN = 1e-4;
enum { FEWEST_WORTH_KEEPING = 8 };

static uint64_t posterior_claim(const hms_master *master) {
    const Hms__Stop *stop = master->state->limits->stop;
    const Hms__Sequel *sequel = master->state->sequel;
    if (!stop->posterior || !sequel->has_sampled)
        return stop->posterior ? (uint64_t)(POSTERIOR_SHARE * (double)stop->evaluations) : 0;
    double share = SHARE_OF_REST * ((double)stop->evaluations - (double)sequel->spent);
    return share >= FEWEST_WORTH_KEEPING ? (uint64_t)share : 0;
}

static bool posterior_is_due(const hms_master *master) {
    const Hms__MasterState *state = master->state;
    const Hms__Sequel *sequel = state->sequel;
    return state->limits->stop->posterior &&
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
    {HMS_ENGINE_POSTERIOR, HMS__ACTION__SAMPLE, posterior_claim, posterior_is_due, take_sample},
    {0},
};
