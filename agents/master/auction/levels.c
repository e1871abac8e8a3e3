/* Accuracy levels: the coarsest searches the box, and its best sites go on at the finest. */
#include "agents/master/auction/auction.h"

/* What the finest level may cost, against the coarsest: more and more while that finds no better
 * place, and enough to catch up where all minima are to be listed. */
static const double WHILE_GAINING = 0.2;
static const double WHILE_STALE = 3;
static const double WHILE_GATHERING = 1.5;

double hms_levels_cost(const hms_master *master, size_t level) {
    return level == hms_finest_level(master) ? 1 : master->state->limits->cost[0];
}

double hms_levels_staleness(const hms_master *master) {
    return (master->state->spent + 1.0) / (hms_assessment(master, HMS_WIDE)->last_leap + 1.0);
}

/* Before the first promotion the bias is unknown, and is guessed from the objective's relief. */
Hms__Outlook hms_levels_outlook(const hms_master *master, size_t level) {
    const struct hms_auction *auction = master->auction;
    const Hms__Limits *limits = master->state->limits;
    Hms__Outlook outlook = HMS__OUTLOOK__INIT;
    outlook.target = limits->stop->target + (level == HMS_WIDE ? auction->bias : 0);
    outlook.wanted = limits->stop->minima;
    outlook.budget = hms_master_budget(master);
    outlook.spent = master->state->spent;
    outlook.is_unlimited =
        !outlook.budget && !outlook.wanted && isnan(outlook.target) && limits->stop->seconds == 0;
    outlook.width = limits->width;
    outlook.relief = auction->relief;
    outlook.doubt = 0.01 * hms_assessment(master, HMS_WIDE)->drop +
                    (auction->levels[HMS_FED].sites ? fabs(auction->bias) : 0.03 * auction->relief);
    outlook.coarser = level == HMS_FED ? hms_assessment(master, HMS_WIDE) : NULL;
    return outlook;
}

size_t hms_levels_turn(const hms_master *master) {
    const hms_level *levels = master->auction->levels;
    const Hms__Assessment *wide = hms_assessment(master, HMS_WIDE);
    const Hms__Assessment *fed = hms_assessment(master, HMS_FED);
    Hms__Outlook outlook = hms_levels_outlook(master, HMS_FED);
    if (hms_finest_level(master) == HMS_WIDE ||
        (isfinite(fed->best) && hms_is_closing(master->context, &outlook)))
        return hms_finest_level(master);
    /* The coarsest level may fail everywhere. */
    if (isinf(wide->best))
        return outlook.spent > 100 * hms_step_cost(master->context) &&
               levels[HMS_FED].booked < levels[HMS_WIDE].booked;
    double allowed = fmin(WHILE_GAINING * hms_levels_staleness(master), WHILE_STALE);
    if (wide->is_listing && wide->can_promote)
        allowed = fmax(allowed, WHILE_GATHERING);
    return levels[HMS_FED].booked + fed->search_cost / 2 < allowed * levels[HMS_WIDE].booked;
}

void hms_levels_learn(hms_master *master, const Hms__Grant *grant, const Hms__Report *report) {
    Hms__MasterState *state = master->state;
    const Hms__Individual *best = report->best;
    if (grant->seed && grant->arm == HMS_ARM_PROMOTE && best &&
        best->objective <= report->assessment->best)
        master->auction->bias = grant->seed->objective - best->objective;
    if (best && report->n_curvature &&
        (!state->lesson || best->objective <= state->lesson->objective)) {
        HMS_SET_MESSAGE(state->lesson, best);
        HMS_SET_ARRAY(state->lesson, curvature, report->curvature, report->n_curvature);
    }
}

/* Values at different levels are not comparable, so the search begins by evaluating its start. */
void hms_levels_promote(const hms_master *master, Hms__Individual *seed) {
    const Hms__Individual *lesson = master->state->lesson;
    seed->objective = INFINITY;
    if (lesson &&
        hms_space_distance(master->context->space, lesson->point, seed->point) < seed->reach)
        HMS_LEND(seed, curvature, lesson->curvature, lesson->n_curvature);
}
