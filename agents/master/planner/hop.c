/* Hop: three ways to jump from a good site into a basin nearby. Each probes a few jumps and
 * descends from the best. */
#include "agents/master/planner/tactics.h"

/* How many jumps are probed. */
enum { REDRAWS = 3, NUDGES = 2, BLENDS = 8 };

static const double WALL_CHANCE = 0.7;
/* A parameter that is drawn afresh moves at least this far. */
static const double LEAST_MOVE = 0.15;
/* Against the distance to the next site. */
static const double NUDGE_SIZE = 1.4;
static const double HOP_REACH = 0.35;

/* Most often one that lies on a bound: a fit that has switched a part of the model off. */
static size_t draw_axis(hms_search *search, const hms_site *site) {
    size_t axis = hms_random_below(&search->random, search->n), on_walls = 0;
    if (hms_random_uniform(&search->random) >= WALL_CHANCE)
        return axis;
    for (size_t i = 0; i < search->n; i++)
        if (hms_unit_on_wall(site->point[i]) && hms_random_below(&search->random, ++on_walls) == 0)
            axis = i;
    return axis;
}

static void redraw(hms_search *search, hms_batch *batch, const hms_site *site, size_t axis) {
    for (size_t k = 0; k < batch->probes.count; k++) {
        double step = LEAST_MOVE + (1 - 2 * LEAST_MOVE) * hms_random_uniform(&search->random);
        hms_probe_at(batch, k)->point[axis] = fmod(site->point[axis] + step, 1);
    }
}

/* Draws a few parameters afresh: any, or a run of them, since related ones are listed together. */
static bool begin_redraw(hms_search *search) {
    const hms_site *site = hms_goal_focus(search, HMS_TACTIC_REDRAW);
    if (!site)
        return false;
    hms_random *random = &search->random;
    hms_batch *batch = hms_search_batch(search, HMS_TACTIC_REDRAW, site);
    for (size_t k = 0; k < REDRAWS; k++)
        hms_batch_add(batch, site->point, search->n);
    size_t n = search->n, axis = draw_axis(search, site);
    if (hms_random_below(random, 2)) {
        size_t length = 2 + hms_random_below(random, 3), before = hms_random_below(random, length);
        size_t first = axis < before ? 0 : axis - before;
        for (size_t i = first; i < first + length && i < n; i++)
            redraw(search, batch, site, i);
    } else {
        for (size_t left = 1 + hms_random_below(random, 3); left > 0; left--) {
            redraw(search, batch, site, axis);
            axis = hms_random_below(random, n);
        }
    }
    return true;
}

/* Moves all parameters, about as far as the next site is. */
static bool begin_nudge(hms_search *search) {
    const hms_site *site = hms_goal_focus(search, HMS_TACTIC_NUDGE);
    if (!site)
        return false;
    double spacing = hms_sites_nearest(&search->sites, site->point, INFINITY).next_distance;
    double usual = NUDGE_SIZE * hms_within(spacing / sqrt((double)search->n), 0.002, 0.1);
    double sigma = fmin(usual * exp(search->notes.boldness), 0.4) *
                   exp(0.7 * hms_random_normal(&search->random));
    hms_batch *batch = hms_search_batch(search, HMS_TACTIC_NUDGE, site);
    for (size_t k = 0; k < NUDGES; k++) {
        double *point = hms_batch_add(batch, site->point, search->n)->point;
        for (size_t i = 0; i < search->n; i++)
            point[i] = hms_unit_fold(point[i] + sigma * hms_random_normal(&search->random));
    }
    return true;
}

/* Better sites are drawn more often. */
static const hms_site *draw_mate(hms_search *search) {
    double place = pow(hms_random_uniform(&search->random), 2);
    return hms_site_at(&search->sites, (size_t)(place * search->sites.rows.count));
}

/* Takes some parameters from another site, repeats the step between two others, or goes to the
 * middle of the three: minima often lie on a lattice, or round a better one. */
static void blend(hms_search *search, const hms_site *site, double *point) {
    const hms_site *mate = draw_mate(search), *other = draw_mate(search);
    size_t way = hms_random_below(&search->random, 3);
    for (size_t i = 0; i < search->n; i++) {
        if (way == 0)
            point[i] = (hms_random_below(&search->random, 2) ? site : mate)->point[i];
        else if (way == 1)
            point[i] = hms_unit_fold(site->point[i] + mate->point[i] - other->point[i]);
        else
            point[i] = (site->point[i] + mate->point[i] + other->point[i]) / 3;
        /* Exactly between symmetric minima lies a saddle. */
        point[i] = hms_unit_fold(point[i] + 1e-4 * hms_random_normal(&search->random));
    }
}

static bool begin_blend(hms_search *search) {
    if (search->sites.rows.count < 3)
        return false;
    const hms_site *site = hms_goal_focus(search, HMS_TACTIC_BLEND);
    hms_batch *batch = NULL;
    for (size_t k = 0; k < 2 * BLENDS && (!batch || batch->probes.count < BLENDS); k++) {
        blend(search, site, search->work);
        hms_nearest nearest = hms_sites_nearest(&search->sites, search->work, INFINITY);
        if (nearest.distance < fmin(0.3 * nearest.next_distance, 0.02) || nearest.distance < 1e-3)
            continue;
        batch = batch ? batch : hms_search_batch(search, HMS_TACTIC_BLEND, site);
        hms_batch_add(batch, search->work, search->n);
    }
    return batch != NULL;
}

/* A first step well short of the nearest site keeps the search from leaping straight back. */
static void proceed(hms_search *search, hms_batch *batch) {
    const hms_probe *probe = hms_batch_lowest(batch, 0);
    if (isinf(probe->value))
        return;
    double room = hms_sites_nearest(&search->sites, probe->point, INFINITY).distance;
    hms_search_sprout(search, batch->is.tactic, batch->is.site, probe->point, probe->value)->reach =
        fmin(HOP_REACH * room, 0.3);
}

const hms_tactic hms_tactic_redraw = {"hop", begin_redraw, proceed};
const hms_tactic hms_tactic_nudge = {"hop", begin_nudge, proceed};
const hms_tactic hms_tactic_blend = {"blend", begin_blend, proceed};
