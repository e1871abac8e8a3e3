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
static size_t draw_axis(hms_survey *survey, const hms_site *site) {
    size_t axis = hms_random_below(&survey->random, survey->n), on_walls = 0;
    if (hms_random_uniform(&survey->random) >= WALL_CHANCE)
        return axis;
    for (size_t i = 0; i < survey->n; i++)
        if (hms_unit_on_wall(site->point[i]) && hms_random_below(&survey->random, ++on_walls) == 0)
            axis = i;
    return axis;
}

static void redraw(hms_survey *survey, hms_errand *errand, const hms_site *site, size_t axis) {
    for (size_t k = 0; k < errand->probes.count; k++) {
        double step = LEAST_MOVE + (1 - 2 * LEAST_MOVE) * hms_random_uniform(&survey->random);
        hms_probe_at(errand, k)->point[axis] = fmod(site->point[axis] + step, 1);
    }
}

/* Draws a few parameters afresh: any, or a run of them, since related ones are listed together. */
static bool begin_redraw(hms_survey *survey) {
    const hms_site *site = hms_aim_focus(survey, HMS_TACTIC_REDRAW);
    if (!site)
        return false;
    hms_random *random = &survey->random;
    hms_errand *errand = hms_survey_errand(survey, HMS_TACTIC_REDRAW, site);
    for (size_t k = 0; k < REDRAWS; k++)
        hms_errand_add(errand, site->point, survey->n);
    size_t n = survey->n, axis = draw_axis(survey, site);
    if (hms_random_below(random, 2)) {
        size_t length = 2 + hms_random_below(random, 3), before = hms_random_below(random, length);
        size_t first = axis < before ? 0 : axis - before;
        for (size_t i = first; i < first + length && i < n; i++)
            redraw(survey, errand, site, i);
    } else {
        for (size_t left = 1 + hms_random_below(random, 3); left > 0; left--) {
            redraw(survey, errand, site, axis);
            axis = hms_random_below(random, n);
        }
    }
    return true;
}

/* Moves all parameters, about as far as the next site is. */
static bool begin_nudge(hms_survey *survey) {
    const hms_site *site = hms_aim_focus(survey, HMS_TACTIC_NUDGE);
    if (!site)
        return false;
    double spacing = hms_sites_nearest(&survey->sites, site->point, INFINITY).next_distance;
    double usual = NUDGE_SIZE * hms_within(spacing / sqrt((double)survey->n), 0.002, 0.1);
    double sigma = fmin(usual * exp(survey->notes.boldness), 0.4) *
                   exp(0.7 * hms_random_normal(&survey->random));
    hms_errand *errand = hms_survey_errand(survey, HMS_TACTIC_NUDGE, site);
    for (size_t k = 0; k < NUDGES; k++) {
        double *point = hms_errand_add(errand, site->point, survey->n)->point;
        for (size_t i = 0; i < survey->n; i++)
            point[i] = hms_unit_fold(point[i] + sigma * hms_random_normal(&survey->random));
    }
    return true;
}

/* Better sites are drawn more often. */
static const hms_site *draw_mate(hms_survey *survey) {
    double place = pow(hms_random_uniform(&survey->random), 2);
    return hms_site_at(&survey->sites, (size_t)(place * survey->sites.rows.count));
}

/* Takes some parameters from another site, repeats the step between two others, or goes to the
 * middle of the three: minima often lie on a lattice, or round a better one. */
static void blend(hms_survey *survey, const hms_site *site, double *point) {
    const hms_site *mate = draw_mate(survey), *other = draw_mate(survey);
    size_t way = hms_random_below(&survey->random, 3);
    for (size_t i = 0; i < survey->n; i++) {
        if (way == 0)
            point[i] = (hms_random_below(&survey->random, 2) ? site : mate)->point[i];
        else if (way == 1)
            point[i] = hms_unit_fold(site->point[i] + mate->point[i] - other->point[i]);
        else
            point[i] = (site->point[i] + mate->point[i] + other->point[i]) / 3;
        /* Exactly between symmetric minima lies a saddle. */
        point[i] = hms_unit_fold(point[i] + 1e-4 * hms_random_normal(&survey->random));
    }
}

static bool begin_blend(hms_survey *survey) {
    if (survey->sites.rows.count < 3)
        return false;
    const hms_site *site = hms_aim_focus(survey, HMS_TACTIC_BLEND);
    hms_errand *errand = NULL;
    for (size_t k = 0; k < 2 * BLENDS && (!errand || errand->probes.count < BLENDS); k++) {
        blend(survey, site, survey->work);
        hms_nearest nearest = hms_sites_nearest(&survey->sites, survey->work, INFINITY);
        if (nearest.distance < fmin(0.3 * nearest.next_distance, 0.02) || nearest.distance < 1e-3)
            continue;
        errand = errand ? errand : hms_survey_errand(survey, HMS_TACTIC_BLEND, site);
        hms_errand_add(errand, survey->work, survey->n);
    }
    return errand != NULL;
}

/* A first step well short of the nearest site keeps the search from leaping straight back. */
static void proceed(hms_survey *survey, hms_errand *errand) {
    const hms_probe *probe = hms_errand_lowest(errand, 0);
    if (isinf(probe->value))
        return;
    double room = hms_sites_nearest(&survey->sites, probe->point, INFINITY).distance;
    hms_survey_sprout(survey, errand->is.tactic, errand->is.site, probe->point, probe->value)
        ->reach = fmin(HOP_REACH * room, 0.3);
}

const hms_tactic hms_tactic_redraw = {"hop", begin_redraw, proceed};
const hms_tactic hms_tactic_nudge = {"hop", begin_nudge, proceed};
const hms_tactic hms_tactic_blend = {"blend", begin_blend, proceed};
