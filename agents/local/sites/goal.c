#include "agents/local/sites/goal.h"

/* At the end of the budget, with no sign that there are several best minima. */
static const double BREADTH = 0.65;
/* Once two minima agree on the best value, it is whole when this part of the budget is used. */
static const double TURNING = 0.1;
static const double LISTING = 0.2;
/* Merit falls with a site's rank to this power. */
static const double HUNTING_GREED = 2;
static const double GATHERING_GREED = 0.5;
/* After so many searches with no gain, the greed is halfway between those two. */
static const double RESTLESS = 10;

double hms_goal_best(const hms_site_deme *deme) {
    return hms_best_site(deme) ? hms_best_site(deme)->value : INFINITY;
}

double hms_goal_floor(const hms_site_deme *deme) {
    if (hms_is_hunting(deme->outlook) || deme->sites.rows.count < 2)
        return -INFINITY;
    const hms_site *second = hms_site_at(&deme->sites, 1);
    double floor = hms_goal_best(deme) + hms_goal_tie(deme);
    if (deme->finest && deme->outlook->target > floor)
        return deme->outlook->target;
    return second->value <= floor && second->state == HMS_SITE_CONVERGED ? floor : -INFINITY;
}

/* With a budget, the best minimum comes first and the others later. */
double hms_goal_breadth(const hms_site_deme *deme) {
    const Hms__Outlook *outlook = deme->outlook;
    if (hms_is_hunting(outlook))
        return 0;
    double used =
        outlook->budget && !outlook->wanted ? (double)outlook->spent / outlook->budget : 1;
    if (isinf(hms_goal_floor(deme)))
        return BREADTH * fmin(used, 1);
    return fmin(used / TURNING, 1);
}

bool hms_goal_is_listing(const hms_site_deme *deme) {
    return hms_goal_breadth(deme) > LISTING;
}

bool hms_goal_wants_all(const hms_site_deme *deme) {
    const Hms__Outlook *outlook = deme->outlook;
    bool lacks_some = isnan(outlook->target) && hms_minima_count(deme->minima) < outlook->wanted;
    return hms_goal_is_listing(deme) &&
           (lacks_some || deme->sites.rows.count < HMS_FEW_SITES ||
            (deme->assessment->repeats > 0.5 && deme->sites.rows.count < 4 * HMS_FEW_SITES));
}

bool hms_goal_has_one_basin(const hms_site_deme *deme) {
    return deme->outlook->is_unlimited && deme->context->setup->residuals &&
           deme->sites.rows.count == 1;
}

double hms_goal_value(const hms_site_deme *deme) {
    double target = deme->outlook->target, best = hms_goal_best(deme);
    return isnan(target) || (best < target && !deme->finest) ? best : target;
}

double hms_goal_scale(const hms_site_deme *deme, double value) {
    size_t count = deme->sites.rows.count;
    return count ? hms_site_at(&deme->sites, count / 2)->value - value : INFINITY;
}

double hms_goal_tie(const hms_site_deme *deme) {
    size_t count = deme->sites.rows.count;
    if (!count)
        return 0;
    double best = hms_goal_best(deme), goal = hms_goal_value(deme);
    double relief = deme->outlook->relief;
    double tie = 1e-4 * fmin(hms_site_at(&deme->sites, count / 2)->value - best, 10 * relief) +
                 1e-12 * relief + (1e-12 + 3 * deme->assessment->noise) * fabs(best);
    return goal < best ? fmin(tie, 0.01 * (best - goal)) : tie;
}

double hms_goal_merit(const hms_site_deme *deme, const hms_site *site) {
    if (site->value <= hms_goal_floor(deme))
        return site->isolation / 2;
    double idle =
        (deme->outlook->spent - deme->assessment->last_gain) / deme->assessment->search_cost;
    double greed = hms_between(HUNTING_GREED, GATHERING_GREED,
                               fmax(hms_goal_breadth(deme), idle / (idle + RESTLESS)));
    return site->isolation * pow(1.0 + hms_sites_rank(&deme->sites, site), -greed);
}
