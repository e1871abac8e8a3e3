#include "agents/master/planner/aim.h"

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

double hms_aim_best(const hms_survey *survey) {
    return survey->sites.rows.count ? hms_site_at(&survey->sites, 0)->value : INFINITY;
}

bool hms_aim_hunting(const hms_survey *survey) {
    return !isnan(survey->campaign->target) && survey->campaign->wanted <= 1;
}

double hms_aim_floor(const hms_survey *survey) {
    if (hms_aim_hunting(survey) || survey->sites.rows.count < 2)
        return -INFINITY;
    const hms_site *second = hms_site_at(&survey->sites, 1);
    double floor = hms_aim_best(survey) + hms_aim_tie(survey);
    if (survey->finest && survey->campaign->target > floor)
        return survey->campaign->target;
    return second->value <= floor && second->state == HMS_SITE_CONVERGED ? floor : -INFINITY;
}

double hms_aim_breadth(const hms_survey *survey) {
    return hms_aim_hunting(survey) ? 0 : isinf(hms_aim_floor(survey)) ? BREADTH : 1;
}

double hms_aim_goal(const hms_survey *survey) {
    double target = survey->campaign->target + survey->terrain.bias, best = hms_aim_best(survey);
    return isnan(target) || (best < target && !survey->finest) ? best : target;
}

double hms_aim_tie(const hms_survey *survey) {
    size_t count = survey->sites.rows.count;
    if (!count)
        return 0;
    double best = hms_aim_best(survey), goal = hms_aim_goal(survey);
    double relief = survey->terrain.relief;
    double tie = 1e-4 * fmin(hms_site_at(&survey->sites, count / 2)->value - best, 10 * relief) +
                 1e-12 * relief + (1e-12 + 3 * survey->terrain.noise) * fabs(best);
    return goal < best ? fmin(tie, 0.01 * (best - goal)) : tie;
}

bool hms_aim_closing(const hms_survey *survey) {
    const hms_campaign *campaign = survey->campaign;
    double reserve =
        fmin(0.4 * campaign->budget, 0.03 * campaign->budget + 30.0 * hms_survey_step_cost(survey));
    return campaign->budget && campaign->spent + reserve >= campaign->budget;
}

hms_site *hms_aim_focus(hms_survey *survey, hms_tactic_id tactic) {
    bool deepens = tactic == HMS_TACTIC_REFINE || tactic == HMS_TACTIC_TREND;
    double idle = (survey->history.spent - survey->tally.last_gain) / survey->terrain.search_cost;
    double breadth = fmax(hms_aim_breadth(survey), idle / (idle + RESTLESS));
    hms_preference preference = {.greed = hms_between(HUNTING_GREED, GATHERING_GREED, breadth),
                                 .floor = hms_aim_floor(survey),
                                 .floor_weight = deepens ? FLOOR_DEEPEN : FLOOR_HOP};
    hms_site *site = hms_sites_focus(&survey->sites, tactic, preference);
    if (site)
        site->tries[tactic]++;
    return site;
}
