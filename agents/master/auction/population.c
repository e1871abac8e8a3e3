/* The CMA-ES demes of `auto`: wide ones of growing size that see through ripples, and narrow ones
 * that go on from a site where the objective has kinks or noise. */
#include "agents/common/locopt.h"
#include "agents/master/auction/auction.h"

/* In generations. */
enum { PATIENCE = 20, DOUBLINGS = 6 };

/* Spreads along one axis: where LOCOPT can take over, and where nothing is left to do. */
static const double NARROW = 0.01;
static const double COLLAPSED = 1e-6;
static const double FLOOR_CAPTURE = 0.03;
/* A deme that has shrunk to this part of its size without bettering its start is given up. */
static const double FRUITLESS = 0.03;
/* And so is one whose values differ by this part of their distance from the goal. */
static const double FLATTENED = 0.05;
/* Its arm's reward for getting e times closer to the goal. */
static const double MOMENTUM = 0.3;

void hms_population_sprout(hms_master *master, const Hms__Grant *grant) {
    hms_level *level = &master->auction->levels[grant->market];
    hms_population *population = &level->populations[grant->arm];
    Hms__Deme *deme = hms_deme_find(master, population->agent);
    if (deme && deme->stage != HMS__DEME__STAGE__BUSY)
        hms_deme_retire(master, deme);
    double usual = 4 + floor(3 * log((double)master->context->space->n));
    bool is_wide = grant->arm == HMS_ARM_EVOLVE;
    Hms__Setting size = HMS__SETTING__INIT, surrogate = HMS__SETTING__INIT;
    size.name = "population";
    size.value = floor(is_wide ? usual * (2U << level->evolutions++ % DOUBLINGS)
                               : usual * (2 + fmin(grant->tries, 15)) / 2);
    surrogate.name = "surrogate";
    surrogate.value = 1;
    Hms__Setting *settings[] = {&size, &surrogate};
    Hms__Level rules = HMS__LEVEL__INIT;
    rules.engine = "cmaes";
    HMS_LEND(&rules, settings, settings, HMS_COUNT(settings));
    const Hms__Deme *parent = hms_deme_find(master, level->sites);
    deme = hms_deme_draft(master, &rules, parent, grant->seed->point);
    deme->config->spread = grant->seed->reach;
    deme->config->level = parent->config->level;
    deme->config->patience = 0;
    hms_deme_enrol(master, deme, is_wide ? "evolve" : "refine");
    *population = (hms_population){.agent = deme->agent,
                                   .size = (size_t)size.value,
                                   .reach = grant->seed->reach,
                                   .value = grant->seed->objective,
                                   .typical = INFINITY,
                                   .is_favoured = true,
                                   .hand_overs = grant->is_urgent};
}

/* A population's best value is mostly luck, so its progress is read from the typical one. Returns
 * the reward for it. */
static double note_headway(hms_population *population, const Hms__Report *report, double goal) {
    double floor = fmin(goal, population->value);
    double before = population->typical - floor, now = report->typical - floor;
    if (!(now < 0.8 * before))
        return 0;
    population->typical = report->typical;
    population->idle_since = report->generations;
    bool counts = population->has_moved && now > 0 && isfinite(before);
    return counts ? fmin(MOMENTUM * log(before / now), 1) : 0;
}

/* Near a smooth minimum the values shrink with the square of the spread; at a kink, with less. */
static void note_smoothness(hms_population *population, double spread, double range) {
    if (population->spread > 0 && 6 * spread > population->spread)
        return;
    population->is_smooth =
        population->spread > 0 && range < population->range * pow(spread / population->spread, 1.6);
    population->spread = spread;
    population->range = range;
}

/* It has closed in on a known minimum that is smooth, or that cannot be bettered. */
static bool is_captured(const hms_master *master, const hms_population *population,
                        const Hms__Report *report) {
    const Hms__Assessment *assessment = hms_assessment(master, hms_finest_level(master));
    const hms_space *space = master->context->space;
    if (report->spread > fmin(FLOOR_CAPTURE, 0.5 * population->reach))
        return false;
    bool is_smooth =
        population->is_smooth && report->spread < fmin(NARROW, 0.1 * population->reach);
    for (size_t index = 0; index < hms_minima_count(master->minima); index++) {
        hms_minimum minimum = hms_minima_at(master->minima, index);
        if (minimum.objective <= population->value + assessment->tie &&
            (is_smooth || minimum.objective <= assessment->floor) &&
            hms_space_distance(space, minimum.point, report->mean) <
                2 * report->spread * sqrt((double)space->n))
            return true;
    }
    return false;
}

bool hms_population_report(hms_master *master, const Hms__Grant *grant, const Hms__Report *report,
                           Hms__Individual *seed) {
    hms_level *level = &master->auction->levels[grant->market];
    hms_population *self = &level->populations[grant->arm];
    const Hms__Assessment *known = hms_assessment(master, grant->market);
    Hms__Outlook outlook = hms_levels_outlook(master, grant->market);
    double value = report->best ? report->best->objective : INFINITY;
    self->has_moved |= value < self->value - 1e-3 * known->tie;
    self->value = fmin(self->value, value);
    double goal = fmin(known->goal, known->best), range = report->typical - self->value;
    double spread = report->spread;
    hms_bandit_reward(HMS_BANDIT(level->arms), grant->arm, note_headway(self, report, goal));
    note_smoothness(self, spread, range);

    bool leads = self->value < known->best;
    bool has_collapsed = spread < COLLAPSED;
    bool is_over = report->finished ||
                   (has_collapsed && !hms_is_hunting(&outlook) && range < 1e-12 * outlook.relief);
    bool is_flat = range < FLATTENED * (self->value - goal) && spread < 0.5 * self->reach;
    bool is_wasted = !is_over && ((!self->has_moved && spread < FRUITLESS * self->reach) ||
                                  is_captured(master, self, report));
    bool is_ripe =
        self->is_smooth && self->hand_overs < 2 && spread < fmin(NARROW, 0.3 * self->reach);
    bool is_idle = report->generations - self->idle_since >= PATIENCE;
    bool is_late =
        leads && !self->hand_overs && (is_idle || hms_is_closing(master->context, &outlook));
    bool hands_over = report->best && !is_wasted &&
                      (is_over || (self->has_moved && (is_flat || is_ripe || is_late)));
    self->is_futile = is_over || is_flat || is_wasted;
    /* It goes on out of turn while it gains, and leads or is behind by less than its own range. */
    self->is_favoured = !self->is_futile && !hands_over && range > known->tie && !is_idle &&
                        (leads || (isinf(known->floor) && !level->is_outdone &&
                                   self->value - known->best < known->rugged * range));
    self->has_led |= self->value < known->best - known->tie;
    if (grant->arm == HMS_ARM_EVOLVE && (self->has_led || self->is_futile))
        level->is_outdone = !self->has_led || self->is_smooth;
    if (is_wasted)
        hms_bandit_charge(HMS_BANDIT(level->arms), grant->arm,
                          hms_deme_find(master, self->agent)->spent / known->search_cost);
    if (!hands_over)
        return false;
    self->hand_overs = 1 + self->is_smooth;
    *seed = *report->best;
    seed->reach = hms_within(spread, 1e-7, 0.1);
    seed->descent =
        is_over && has_collapsed ? HMS_LOCAL_SEARCH_CONVERGED : HMS_LOCAL_SEARCH_RUNNING;
    return true;
}
