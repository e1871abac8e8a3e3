#include "agents/master/planner/credit.h"

#include "agents/master/planner/promote.h"
#include "agents/master/planner/tactics.h"

/* Making up this part of the way to the goal earns a whole reward. */
static const double FULL_REWARD = 0.2;
static const double DEEPEN_REWARD = 0.3;
static const double GOOD_REWARD = 0.25;
/* A search that ends at a known place is charged this much extra. */
static const double WASTE = 0.5;
/* Nudges grow while they fall back, and shrink while they do not. */
static const double BOLDER = 0.4;
static const double MEEKER = 0.1;
/* Along one axis: a better point this far from the best is in another place. */
static const double LEAP = 0.01;

static double progress(double from, double to, double goal) {
    return goal < from ? fmin((from - to) / (from - goal) / FULL_REWARD, 1) : 1;
}

/* For a better best; where all good minima are wanted, also for a new one as good as the best. */
static double main_reward(const hms_survey *survey, const hms_deme *deme, hms_find find) {
    double best = hms_aim_best(survey), tie = hms_aim_tie(survey);
    double goal = hms_aim_goal(survey);
    if (find == HMS_FOUND_MINIMUM && !hms_aim_hunting(survey) &&
        deme->value <= fmax(best + tie, goal))
        return 1;
    return deme->value < best - tie ? progress(best, deme->value, goal) : 0;
}

/* For a new site among the best quarter, or for getting deeper into a funnel of its own. */
static double lesser_reward(const hms_survey *survey, const hms_deme *deme, hms_find find) {
    const hms_sites *sites = &survey->sites;
    bool listed = find == HMS_FOUND_MINIMUM && !hms_aim_hunting(survey);
    if (find == HMS_FOUND_NOTHING || (deme->site && !listed) || sites->rows.count < 2)
        return 0;
    bool good = deme->value < hms_site_at(sites, (sites->rows.count + 2) / 4)->value;
    double reward = good ? GOOD_REWARD : 0, tie = hms_aim_tie(survey);
    const hms_site *origin = hms_sites_find(sites, deme->parent);
    if (!origin || deme->value >= origin->value - tie ||
        hms_sites_nearest(sites, deme->point, deme->value + tie).distance < origin->isolation / 2)
        return reward;
    return fmax(reward, DEEPEN_REWARD * hms_aim_breadth(survey) *
                            progress(origin->value, deme->value, hms_aim_best(survey)));
}

static void note_gain(hms_survey *survey, const hms_deme *deme) {
    const hms_site *best = survey->sites.rows.count ? hms_site_at(&survey->sites, 0) : NULL;
    survey->tally.last_gain = survey->history.spent;
    if (!best || deme->value < best->value - hms_aim_tie(survey))
        survey->tally.last_record = survey->history.spent;
    if (!best || hms_unit_gap2(deme->point, best->point, survey->n) > LEAP * LEAP * survey->n)
        survey->history.last_leap = survey->history.spent;
}

/* What the first end or pause of a search from a new place teaches. */
static void learn(hms_survey *survey, const hms_deme *deme, bool wasted) {
    hms_terrain *terrain = &survey->terrain;
    if (deme->fresh)
        hms_tally_start(&survey->tally, !wasted);
    if (deme->tactic == HMS_TACTIC_SAMPLE)
        terrain->repeats = hms_between(terrain->repeats, wasted, 0.25);
    if (deme->tactic == HMS_TACTIC_NUDGE)
        survey->notes.boldness =
            hms_within(survey->notes.boldness + (wasted ? BOLDER : -MEEKER), -0.7, 4);
    if (wasted)
        hms_tactics_charge(survey, deme->tactic, WASTE * deme->spent);
    if (!deme->population)
        terrain->search_cost = hms_between(terrain->search_cost, fmax(deme->spent, 8), 0.1);
}

void hms_credit(hms_survey *survey, const hms_deme *deme, hms_find find) {
    double best = hms_aim_best(survey), reward = main_reward(survey, deme, find);
    hms_promote_compare(survey, deme);
    if (reward > 0 || isinf(best))
        note_gain(survey, deme);
    if (isfinite(best)) {
        survey->history.drop += fmax(best - deme->value, 0);
        hms_ledger_reward(&survey->ledger, deme->tactic,
                          reward > 0 ? reward : lesser_reward(survey, deme, find));
    }
    if (!deme->site && !deme->audited)
        learn(survey, deme, find == HMS_FOUND_NOTHING);
}
