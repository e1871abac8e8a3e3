#include "agents/master/planner/race.h"

#include "agents/master/planner/goal.h"
#include "agents/master/planner/map.h"

/* Where minima are to be listed, searches are finished whatever their pace while there are few
 * sites, and if they lead; but only for so many iterations. */
enum { FEW_SITES = 7, FINISHING_STEPS = 25, LEADER_STEPS = 60 };

static const double STEPS_AN_ALLOWANCE = 1.5;
/* A search is paused when an allowance closes less than this part of the gap to the goal. */
static const double HUNTING_PACE = 0.06;
static const double GATHERING_PACE = 0.1;
static const double LEADER_PACE = 0.01;
/* A leader that moves less in an allowance is crawling. */
static const double CRAWL = 1e-3;
/* At a coarse level, one that moves less is as near as that level can tell. */
static const double COARSE_ENOUGH = 2e-4;
/* The widest basin, along one axis. */
static const double CAPTURE = 0.02;

size_t hms_race_allowance(const hms_search *search, const hms_deme *deme) {
    return (size_t)fmax(STEPS_AN_ALLOWANCE * hms_search_step_cost(search), 8) + deme->spent / 8;
}

static double capture_radius(const hms_search *search, double part, double next_distance) {
    return fmin(part * CAPTURE * sqrt((double)search->n), 0.3 * next_distance);
}

double hms_race_basin(const hms_search *search, const hms_site *site) {
    return capture_radius(search, 1,
                          hms_sites_nearest(&search->sites, site->point, INFINITY).next_distance);
}

/* Whether the search, coming from `from`, is falling into a better site. */
static bool is_captured(hms_search *search, const hms_deme *deme, const double *from) {
    hms_nearest nearest = hms_sites_nearest(&search->sites, deme->point, deme->value);
    const hms_site *site = nearest.site;
    if (deme->audited || !site || site->key == deme->site || site->state == HMS_SITE_STALLED)
        return false;
    /* From far above, a minimum and a better one beside it look like one. */
    if (hms_goal_hunting(search) &&
        deme->value - site->value > 0.3 * (site->value - hms_goal_value(search)))
        return false;
    /* By chance a search comes closer, so that a twin of a known minimum is found in the end. */
    double radius =
        capture_radius(search, hms_random_uniform(&search->random), nearest.next_distance);
    return nearest.distance < fmin(radius, 0.5 * hms_unit_gap(from, site->point, search->n));
}

static bool is_worth_finishing(const hms_search *search, const hms_deme *deme, bool leads,
                               double stride) {
    const hms_planner_context *context = search->context;
    if (deme->spent < deme->rate.safe_until || (leads && hms_goal_closing(search)) ||
        (search->finest && deme->value <= context->target))
        return true;
    size_t steps = deme->spent / hms_search_step_cost(search);
    bool few = search->sites.rows.count < FEW_SITES ||
               (isnan(context->target) && hms_minima_count(search->minima) < context->wanted);
    return !hms_goal_hunting(search) &&
           (leads ? steps < LEADER_STEPS || stride > CRAWL : steps < FINISHING_STEPS && few);
}

/* One that is gathering speed is spared, and so is one past the goal that is converging fast. */
static bool is_quick(const hms_search *search, const hms_deme *deme, bool leads,
                     double earlier_gain) {
    double gap = deme->value - hms_goal_value(search), gain = deme->rate.gain;
    bool spared = leads || (earlier_gain > 0 && gain > earlier_gain);
    double pace = spared ? LEADER_PACE : hms_goal_hunting(search) ? HUNTING_PACE : GATHERING_PACE;
    return gap > 0 ? gain >= pace * gap : gain < 0.2 * earlier_gain;
}

/* Ahead of the map, and of the other local searches under way. */
static bool is_leading(const hms_search *search, const hms_deme *deme) {
    double best = hms_goal_best(search);
    for (size_t k = 0; k < search->demes.count; k++) {
        const hms_deme *rival = hms_deme_at(search, k);
        if (!rival->population && rival->state == HMS_DEME_OUT)
            best = fmin(best, rival->value);
    }
    return deme->value <= best + hms_goal_tie(search);
}

static bool goes_on(const hms_search *search, hms_deme *deme, double earlier_gain, double stride) {
    /* The last digits, and the end of the budget, belong to the finest level. */
    bool placed = hms_goal_hunting(search) && deme->reports > 2 && stride < COARSE_ENOUGH;
    if (!search->finest && (placed || hms_goal_closing(search)))
        return false;
    bool leads = is_leading(search, deme);
    if (is_quick(search, deme, leads, earlier_gain) ||
        is_worth_finishing(search, deme, leads, stride)) {
        deme->rate.strikes = 0;
        return true;
    }
    /* The first allowance may have gone on finding the model's noise and the length of a step. */
    return ++deme->rate.strikes == 1 && (leads || deme->reports == 1);
}

/* The other workers should not set out from stale sites while a better search is slowing down. */
static void go_on(hms_search *search, hms_deme *deme) {
    double best = hms_goal_best(search), gap = deme->value - hms_goal_value(search);
    deme->state = HMS_DEME_DUE;
    if (search->context->width > 1 && !deme->audited && deme->value < best - hms_goal_tie(search) &&
        deme->rate.gain < gap / 2 && deme->reports > 1)
        hms_map_progress(search, deme);
}

void hms_race_report(hms_search *search, hms_deme *deme, const hms_job_report *report,
                     const double *point) {
    double earlier_gain = deme->rate.gain, *from = search->work;
    double stride = hms_unit_gap(deme->point, point, search->n);
    hms_unit_copy(from, deme->point, search->n);
    hms_unit_copy(deme->point, point, search->n);
    deme->rate.gain = fmax(deme->value - report->best.objective, 0);
    deme->rate.travel += stride;
    deme->value = report->best.objective;
    if (report->state != HMS_LOCAL_SEARCH_RUNNING || !isfinite(deme->value))
        hms_map_end(search, deme, report, report->state == HMS_LOCAL_SEARCH_CONVERGED);
    else if (is_captured(search, deme, from))
        hms_map_capture(search, deme);
    else if (goes_on(search, deme, earlier_gain, stride))
        go_on(search, deme);
    else
        hms_map_pause(search, deme, stride);
}
