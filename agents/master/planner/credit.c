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
static double main_reward(const hms_search *search, const hms_deme *deme, hms_find find) {
    double best = hms_goal_best(search), tie = hms_goal_tie(search);
    double goal = hms_goal_value(search);
    if (find == HMS_FOUND_MINIMUM && !hms_goal_hunting(search) &&
        deme->value <= fmax(best + tie, goal))
        return 1;
    return deme->value < best - tie ? progress(best, deme->value, goal) : 0;
}

/* For a new site among the best quarter, or for getting deeper into a funnel of its own. */
static double lesser_reward(const hms_search *search, const hms_deme *deme, hms_find find) {
    const hms_sites *sites = &search->sites;
    bool listed = find == HMS_FOUND_MINIMUM && !hms_goal_hunting(search);
    if (find == HMS_FOUND_NOTHING || (deme->site && !listed) || sites->rows.count < 2)
        return 0;
    bool good = deme->value < hms_site_at(sites, (sites->rows.count + 2) / 4)->value;
    double reward = good ? GOOD_REWARD : 0, tie = hms_goal_tie(search);
    const hms_site *origin = hms_sites_find(sites, deme->parent);
    if (!origin || deme->value >= origin->value - tie ||
        hms_sites_nearest(sites, deme->point, deme->value + tie).distance < origin->isolation / 2)
        return reward;
    return fmax(reward, DEEPEN_REWARD * hms_goal_breadth(search) *
                            progress(origin->value, deme->value, hms_goal_best(search)));
}

static void note_gain(hms_search *search, const hms_deme *deme) {
    const hms_site *best = search->sites.rows.count ? hms_site_at(&search->sites, 0) : NULL;
    search->stopping.last_gain = search->counters.spent;
    if (!best || deme->value < best->value - hms_goal_tie(search))
        search->stopping.last_record = search->counters.spent;
    if (!best || hms_unit_gap2(deme->point, best->point, search->n) > LEAP * LEAP * search->n)
        search->counters.last_leap = search->counters.spent;
}

/* What the first end or pause of a search from a new place teaches. */
static void learn(hms_search *search, const hms_deme *deme, bool wasted) {
    hms_features *features = &search->features;
    if (deme->fresh)
        hms_stopping_start(&search->stopping, !wasted);
    if (deme->tactic == HMS_TACTIC_SAMPLE)
        features->repeats = hms_between(features->repeats, wasted, 0.25);
    if (deme->tactic == HMS_TACTIC_NUDGE)
        search->notes.boldness =
            hms_within(search->notes.boldness + (wasted ? BOLDER : -MEEKER), -0.7, 4);
    if (wasted)
        hms_tactics_charge(search, deme->tactic, WASTE * deme->spent);
    if (!deme->population)
        features->search_cost = hms_between(features->search_cost, fmax(deme->spent, 8), 0.1);
}

void hms_credit(hms_search *search, const hms_deme *deme, hms_find find) {
    double best = hms_goal_best(search), reward = main_reward(search, deme, find);
    hms_promote_compare(search, deme);
    if (reward > 0 || isinf(best))
        note_gain(search, deme);
    if (isfinite(best)) {
        search->counters.drop += fmax(best - deme->value, 0);
        hms_bandit_reward(&search->bandit, deme->tactic,
                          reward > 0 ? reward : lesser_reward(search, deme, find));
    }
    if (!deme->site && !deme->audited)
        learn(search, deme, find == HMS_FOUND_NOTHING);
}
