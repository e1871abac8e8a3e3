#include "agents/master/planner/population.h"

#include "agents/master/planner/map.h"
#include "agents/master/planner/tactics.h"

/* In generations. */
enum { ALLOWANCE = 5, PATIENCE = 20 };

/* Spreads along one axis: where LOCOPT can take over, and where nothing is left to do. */
static const double NARROW = 0.01;
static const double COLLAPSED = 1e-6;
static const double FLOOR_CAPTURE = 0.03;
/* A deme that has shrunk to this part of its size without bettering its start is given up. */
static const double FRUITLESS = 0.03;
/* And so is one whose values differ by this part of their distance from the goal. */
static const double FLATTENED = 0.05;
static const double TOO_ROUGH = 0.3;
/* Its tactic's reward for getting e times closer to the goal. */
static const double MOMENTUM = 0.3;

size_t hms_population_allowance(const hms_deme *deme) {
    return ALLOWANCE * deme->population;
}

/* A population's best value is mostly luck, so its progress is read from the typical one. */
static void note_headway(hms_search *search, hms_deme *deme, double typical, double goal) {
    double floor = fmin(goal, deme->value), before = deme->growth.typical - floor;
    if (deme->reports > 1 && !(typical - floor < 0.8 * before))
        return;
    if (deme->reports > 1 && deme->growth.moved && typical > floor && isfinite(before))
        hms_bandit_reward(&search->bandit, deme->tactic,
                          fmin(MOMENTUM * log(before / (typical - floor)), 1));
    deme->growth.typical = typical;
    deme->growth.idle_since = deme->spent;
}

/* Near a smooth minimum the values shrink with the square of the spread; at a kink, with less. */
static void note_smoothness(hms_growth *growth, double spread, double range) {
    if (growth->spread > 0 && 6 * spread > growth->spread)
        return;
    growth->smooth =
        growth->spread > 0 && range < growth->range * pow(spread / growth->spread, 1.6);
    growth->spread = spread;
    growth->range = range;
}

static bool is_smooth(const hms_search *search, const hms_deme *deme) {
    return search->features.rough < TOO_ROUGH || deme->growth.smooth;
}

/* It has closed in on a known minimum that is smooth, or that cannot be bettered. */
static bool is_captured(const hms_search *search, const hms_deme *deme, hms_engine_status engine) {
    hms_nearest nearest =
        hms_sites_nearest(&search->sites, engine.mean, deme->value + hms_goal_tie(search));
    if (!nearest.site || nearest.site->state != HMS_SITE_CONVERGED ||
        nearest.distance > 2 * engine.spread * sqrt((double)search->n))
        return false;
    if (nearest.site->value <= hms_goal_floor(search))
        return engine.spread < fmin(FLOOR_CAPTURE, 0.5 * deme->reach);
    return is_smooth(search, deme) && engine.spread < fmin(NARROW, 0.1 * deme->reach);
}

/* LOCOPT is tried once the deme is narrow, and again if it then proves to be in a parabola. */
static bool is_ripe(const hms_search *search, const hms_deme *deme, double spread) {
    return is_smooth(search, deme) && deme->growth.moved &&
           deme->growth.hand_over <
               (deme->growth.smooth ? HMS_HANDED_OVER_SMOOTH : HMS_HANDED_OVER) &&
           spread < fmin(NARROW, 0.3 * deme->reach);
}

static void hand_over(hms_search *search, hms_deme *deme, double spread, hms_deme_state state) {
    deme->state = state;
    deme->growth.hand_over = deme->growth.smooth ? HMS_HANDED_OVER_SMOOTH : HMS_HANDED_OVER;
    hms_unit_copy(search->work, deme->point, search->n);
    if (deme->growth.moved)
        hms_search_sprout(search, deme->tactic, deme->id, search->work, deme->value)->reach =
            hms_within(spread, 1e-7, 0.1);
}

/* A deme that found nothing costs double, and a site that it only came back to is seldom worth
 * another. */
static void give_up(hms_search *search, hms_deme *deme) {
    hms_site *origin = hms_sites_find(&search->sites, deme->parent);
    if (origin && !deme->growth.moved && origin->tries[HMS_TACTIC_REFINE] < 1000)
        origin->tries[HMS_TACTIC_REFINE] *= 3;
    hms_tactics_charge(search, deme->tactic, deme->spent);
    deme->state = HMS_DEME_UNWANTED;
}

/* It goes on out of turn while it gains, and leads or has nothing but LOCOPT ahead of it on ground
 * where that is of little use. */
static bool is_favoured(const hms_search *search, const hms_deme *deme, double range, double goal) {
    double best = hms_goal_best(search);
    bool gains = deme->spent - deme->growth.idle_since < PATIENCE * deme->population &&
                 range > hms_goal_tie(search);
    return gains && (deme->value < best ||
                     (!is_smooth(search, deme) && deme->value - goal < 3 * (best - goal)));
}

void hms_population_report(hms_search *search, hms_deme *deme, const hms_job_report *report,
                           const double *point) {
    hms_engine_status engine = report->engine;
    if (report->best.objective < deme->value) {
        deme->growth.moved |= report->best.objective < deme->value - 1e-3 * hms_goal_tie(search);
        deme->value = report->best.objective;
        hms_unit_copy(deme->point, point, search->n);
    }
    double best = hms_goal_best(search), goal = fmin(hms_goal_value(search), best);
    double range = engine.typical - deme->value;
    note_headway(search, deme, engine.typical, goal);
    note_smoothness(&deme->growth, engine.spread, range);
    bool collapsed = engine.spread < COLLAPSED;
    bool done = collapsed && !hms_goal_hunting(search) && range < 1e-10 * search->features.relief;
    bool fruitless = !deme->growth.moved && engine.spread < FRUITLESS * deme->reach;
    bool flattened = range < FLATTENED * (deme->value - goal) && engine.spread < 0.5 * deme->reach;
    bool late = deme->value < best && hms_goal_closing(search) && !deme->growth.hand_over;
    if (report->state != HMS_LOCAL_SEARCH_RUNNING || done)
        hms_map_end(search, deme, report, collapsed);
    else if (fruitless || is_captured(search, deme, engine))
        give_up(search, deme);
    else if (flattened)
        hand_over(search, deme, engine.spread, HMS_DEME_UNWANTED);
    else if (late || is_ripe(search, deme, engine.spread))
        hand_over(search, deme, engine.spread, HMS_DEME_PAUSED);
    else
        deme->state = is_favoured(search, deme, range, goal) ? HMS_DEME_DUE : HMS_DEME_PAUSED;
}
