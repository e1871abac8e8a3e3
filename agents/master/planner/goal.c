#include "agents/master/planner/goal.h"

/* With no target, and no sign yet that there are several best minima. */
static const double BREADTH = 0.65;
/* A site's claim to attention falls with its rank to this power. */
static const double HUNTING_GREED = 2;
static const double GATHERING_GREED = 0.5;
/* After so many searches with no gain, the greed is halfway between those two. */
static const double RESTLESS = 10;
/* Sites that are as good as any can be are little use to dig at, but some use to jump from. */
static const double FLOOR_DEEPEN = 0.05;
static const double FLOOR_HOP = 0.5;

double hms_goal_best(const hms_search *search) {
    return search->sites.rows.count ? hms_site_at(&search->sites, 0)->value : INFINITY;
}

bool hms_goal_hunting(const hms_search *search) {
    return !isnan(search->context->target) && search->context->wanted <= 1;
}

double hms_goal_floor(const hms_search *search) {
    if (hms_goal_hunting(search) || search->sites.rows.count < 2)
        return -INFINITY;
    const hms_site *second = hms_site_at(&search->sites, 1);
    double floor = hms_goal_best(search) + hms_goal_tie(search);
    if (search->finest && search->context->target > floor)
        return search->context->target;
    return second->value <= floor && second->state == HMS_SITE_CONVERGED ? floor : -INFINITY;
}

double hms_goal_breadth(const hms_search *search) {
    return hms_goal_hunting(search) ? 0 : isinf(hms_goal_floor(search)) ? BREADTH : 1;
}

double hms_goal_value(const hms_search *search) {
    double target = search->context->target + search->features.bias, best = hms_goal_best(search);
    return isnan(target) || (best < target && !search->finest) ? best : target;
}

double hms_goal_tie(const hms_search *search) {
    size_t count = search->sites.rows.count;
    if (!count)
        return 0;
    double best = hms_goal_best(search), goal = hms_goal_value(search);
    double relief = search->features.relief;
    double tie = 1e-4 * fmin(hms_site_at(&search->sites, count / 2)->value - best, 10 * relief) +
                 1e-12 * relief + (1e-12 + 3 * search->features.noise) * fabs(best);
    return goal < best ? fmin(tie, 0.01 * (best - goal)) : tie;
}

bool hms_goal_closing(const hms_search *search) {
    const hms_planner_context *context = search->context;
    double reserve =
        fmin(0.4 * context->budget, 0.03 * context->budget + 30.0 * hms_search_step_cost(search));
    return context->budget && context->spent + reserve >= context->budget;
}

hms_site *hms_goal_focus(hms_search *search, hms_tactic_id tactic) {
    bool deepens = tactic == HMS_TACTIC_REFINE || tactic == HMS_TACTIC_TREND;
    double idle =
        (search->counters.spent - search->stopping.last_gain) / search->features.search_cost;
    double breadth = fmax(hms_goal_breadth(search), idle / (idle + RESTLESS));
    hms_preference preference = {.greed = hms_between(HUNTING_GREED, GATHERING_GREED, breadth),
                                 .floor = hms_goal_floor(search),
                                 .floor_weight = deepens ? FLOOR_DEEPEN : FLOOR_HOP};
    hms_site *site = hms_sites_focus(&search->sites, tactic, preference);
    if (site)
        site->tries[tactic]++;
    return site;
}
