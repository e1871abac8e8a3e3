#include "agents/local/sites/race.h"

#include "agents/local/sites/goal.h"
#include "agents/local/sites/map.h"

/* Where minima are to be listed, searches are finished whatever their pace while few are
 * known, and if they lead; but only for so many iterations. */
enum { FINISHING_STEPS = 25, LEADER_STEPS = 60, UNMOVED_REPORTS = 4 };

/* Among many minima, a leader that needs more iterations is only one step on the way. */
static const double QUICK_STEPS = 8;
/* A fit whose outputs are less precise is on rough ground. */
static const double NOISY = 1e-4;
static const double STEPS_AN_ALLOWANCE = 1.5;
/* A search is paused when an allowance closes less than this part of the gap to the goal. */
static const double HUNTING_PACE = 0.06;
static const double GATHERING_PACE = 0.1;
static const double LEADER_PACE = 0.01;
/* Past the goal, the gap is that to the middle site. */
static const double POLISHING_PACE = 0.003;
/* A search is converging if an allowance gains less than this part of the last. */
static const double CONVERGING = 0.2;
/* 20 times as high, at the distance of a random point from the middle. */
static const double RIPPLED = 20 * 12;
/* A leader that moves less in an allowance is crawling. */
static const double CRAWL = 1e-3;
/* At a coarse level, one that moves less is as near as that level can tell. */
static const double COARSE_ENOUGH = 2e-4;
/* The widest basin, along one axis. */
static const double CAPTURE = 0.02;
/* The only basin of a fit is wider, for a search that has come within this factor of its value. */
static const double ONE_BASIN_CAPTURE = 0.1;
static const double ONE_BASIN_EXCESS = 1.2;

/* Whether the search, coming from `from`, is falling into a better site. */
static bool is_captured(hms_site_deme *deme, const hms_search *search, const double *from) {
    hms_nearest nearest = hms_sites_nearest(&deme->sites, search->point, search->value);
    const hms_site *site = nearest.site;
    if (search->audited || !site || site->key == search->site || site->state == HMS_SITE_STALLED)
        return false;
    if (hms_goal_has_one_basin(deme) && search->value < ONE_BASIN_EXCESS * site->value &&
        nearest.distance < fmin(ONE_BASIN_CAPTURE * sqrt((double)deme->n),
                                hms_unit_gap(from, site->point, deme->n)))
        return true;
    /* By chance a search comes closer, so that a twin of a known minimum is found in the end. */
    double radius = fmin(hms_random_uniform(&deme->random) * CAPTURE * sqrt((double)deme->n),
                         0.3 * nearest.next_distance);
    return nearest.distance < fmin(radius, 0.5 * hms_unit_gap(from, site->point, deme->n));
}

/* Until minima are listed, a fit hunts for the least value that it could have. */
static bool hunts_zero(const hms_site_deme *deme) {
    return deme->context->setup->residuals && isnan(deme->outlook->target) &&
           !hms_goal_is_listing(deme);
}

static bool is_worth_finishing(const hms_site_deme *deme, const hms_search *search, bool leads,
                               double stride) {
    const Hms__Outlook *outlook = deme->outlook;
    if (search->spent < search->safe_until ||
        (leads && hms_is_closing(deme->context, deme->outlook)) ||
        (deme->finest && search->value <= outlook->target))
        return true;
    size_t steps = search->spent / hms_step_cost(deme->context);
    bool is_one_of_many = steps > QUICK_STEPS && deme->assessment->rugged > 0.5 &&
                          !hms_goal_is_listing(deme) &&
                          search->value < hms_goal_best(deme) - hms_goal_tie(deme);
    return !hms_is_hunting(deme->outlook) && !hunts_zero(deme) &&
           (leads && !is_one_of_many ? steps < LEADER_STEPS || stride > CRAWL
                                     : steps < FINISHING_STEPS && hms_goal_wants_all(deme));
}

/* One that is gathering speed is spared, and so is one past the goal that is converging fast. */
static bool is_quick(const hms_site_deme *deme, const hms_search *search, bool leads,
                     double earlier_gain) {
    double gap = search->value - (hunts_zero(deme) ? 0 : hms_goal_value(deme)), gain = search->gain;
    bool spared = leads || (earlier_gain > 0 && gain > earlier_gain);
    double pace = spared                          ? LEADER_PACE
                  : hms_is_hunting(deme->outlook) ? HUNTING_PACE
                                                  : GATHERING_PACE;
    if (gain < CONVERGING * earlier_gain && (gap <= 0 || (leads && hunts_zero(deme))))
        return true;
    return gain >= (gap > 0 ? pace * gap : POLISHING_PACE * hms_goal_scale(deme, search->value));
}

/* Ahead of the map, and of the other local searches under way. */
static bool is_leading(const hms_site_deme *deme, const hms_search *search) {
    double best = hms_goal_best(deme);
    for (size_t k = 0; k < deme->searches.count; k++) {
        const hms_search *rival = hms_search_at(deme, k);
        if (rival->state <= HMS_SEARCH_OUT)
            best = fmin(best, rival->value);
    }
    return search->value <= best + hms_goal_tie(deme);
}

/* Whether the first search is caught in ripples: at the curvature that it meets, the objective
 * would rise far higher over the box than its sample did. */
static bool is_in_ripples(const hms_site_deme *deme, const hms_search *search, double earlier_gain,
                          double stride, double noise) {
    double rise = search->ceiling - search->value, gain = search->gain;
    bool is_early = search->reports <= UNMOVED_REPORTS || (gain == 0 && noise > NOISY);
    return !deme->context->setup->residuals && !deme->sites.rows.count && rise > 0 &&
           search->reports >= 2 && is_early && (gain == 0 || gain >= CONVERGING * earlier_gain) &&
           gain * deme->n >= RIPPLED * rise * stride * stride;
}

static bool goes_on(const hms_site_deme *deme, hms_search *search, double earlier_gain,
                    double stride) {
    /* The last digits, and the end of the budget, belong to the finest level. */
    bool placed = hms_is_hunting(deme->outlook) && search->reports > 2 && stride < COARSE_ENOUGH;
    if (!deme->finest && (placed || hms_is_closing(deme->context, deme->outlook)))
        return false;
    bool leads = is_leading(deme, search);
    if (is_quick(deme, search, leads, earlier_gain) ||
        is_worth_finishing(deme, search, leads, stride)) {
        search->strikes = 0;
        return true;
    }
    /* The first allowances may have gone on finding the model's noise and the length of a step. */
    if (search->travel == 0 && search->reports < UNMOVED_REPORTS)
        return true;
    return ++search->strikes == 1 && (leads || search->reports == 1);
}

uint32_t hms_race_workers(const hms_site_deme *deme, const hms_search *search) {
    uint32_t out = 1;
    for (size_t k = 0; k < deme->searches.count; k++)
        out += hms_search_at(deme, k) != search && hms_search_at(deme, k)->state == HMS_SEARCH_OUT;
    /* Spare workers save time and spend evaluations, which count once all minima are wanted. */
    if (hms_goal_is_listing(deme) && search->value > hms_goal_best(deme) - hms_goal_tie(deme))
        return 1;
    return is_leading(deme, search) ? deme->outlook->width : (deme->outlook->width - 1) / out + 1;
}

/* A fit with a worker for each difference makes an iteration of every batch. */
size_t hms_race_allowance(const hms_site_deme *deme, const hms_search *search) {
    size_t step = hms_step_cost(deme->context);
    if (deme->context->setup->residuals && search->reports &&
        hms_race_workers(deme, search) > deme->n)
        return step;
    return (size_t)fmax(STEPS_AN_ALLOWANCE * step, 8) + search->spent / 8;
}

bool hms_race_report(hms_site_deme *deme, hms_search *search, const Hms__Report *report) {
    const Hms__Individual *best = report->best;
    double earlier_gain = search->gain, *from = deme->work;
    hms_unit_copy(from, search->point, deme->n);
    if (isfinite(best->objective))
        hms_space_to_unit(deme->context->space, best->point, search->point);
    double stride = hms_unit_gap(from, search->point, deme->n);
    search->spent += report->spent;
    search->reports++;
    search->gain = fmax(search->value - best->objective, 0);
    search->travel += stride;
    search->value = best->objective;
    /* Believing a model more exact than it is does the greater harm. */
    if (best->descent == HMS_LOCAL_SEARCH_CONVERGED ||
        (deme->context->setup->residuals && best->noise > deme->assessment->noise))
        deme->assessment->noise = fmax(best->noise, 0.5 * deme->assessment->noise);
    if (deme->context->setup->residuals) /* A kink may pass for noise in one search. */
        deme->assessment->rough = hms_between(deme->assessment->rough, best->noise > NOISY, 0.5);
    bool is_rippled =
        !report->finished && is_in_ripples(deme, search, earlier_gain, stride, best->noise);
    if (is_rippled) {
        deme->assessment->rugged = 1;
        deme->notes.on_a_slope = search->agent;
    }
    if (report->finished || !isfinite(search->value))
        hms_map_end(deme, search, best);
    else if (is_captured(deme, search, from))
        hms_map_capture(deme, search);
    else if (!is_rippled && goes_on(deme, search, earlier_gain, stride))
        search->state = HMS_SEARCH_DUE;
    else
        hms_map_pause(deme, search, stride);
    return search->state == HMS_SEARCH_DUE &&
           (deme->outlook->width == 1 || is_leading(deme, search));
}
