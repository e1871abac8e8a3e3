/* CMA-ES demes, for what LOCOPT cannot do: wide ones of growing size that see through ripples, and
 * narrow ones that go on from a site where the objective has kinks or noise. */
#include "agents/master/planner/tactics.h"

enum { DOUBLINGS = 6, MOST_AT_ONCE = 8, WORKERS_A_DEME = 64 };

/* Standard deviations along one axis. */
static const double WIDE_SPREAD = 0.25;
static const double STALLED_SPREAD = 0.01;
/* A narrow deme's is drawn between these parts of the way to a better site. */
static const double MOST_REFINED = 0.04;
static const double LEAST_REFINED = 0.35;
static const double FIRST_GROWTH = 1.3;

static double usual_population(size_t n) {
    return 4 + floor(3 * log((double)n));
}

static bool wake(hms_search *search, hms_tactic_id tactic) {
    for (size_t k = 0; k < search->demes.count; k++) {
        hms_deme *deme = hms_deme_at(search, k);
        if (deme->population && deme->tactic == tactic && deme->state == HMS_DEME_PAUSED) {
            deme->state = HMS_DEME_DUE;
            return true;
        }
    }
    return false;
}

/* A population needs many generations, so a few get further than many. */
static bool crowded(const hms_search *search, hms_tactic_id tactic) {
    size_t count = 0;
    for (size_t k = 0; k < search->demes.count; k++)
        count += hms_deme_at(search, k)->population && hms_deme_at(search, k)->tactic == tactic;
    return count > search->context->width / WORKERS_A_DEME || count >= MOST_AT_ONCE;
}

/* Fills in the mean of the best few sites, and returns their scatter along one axis. */
static double centre_of_best(const hms_search *search, double *centre) {
    size_t n = search->n, count = hms_within(search->sites.rows.count / 2.0, 3, 10);
    double scatter = 0;
    for (size_t i = 0; i < n; i++) {
        centre[i] = 0;
        for (size_t k = 0; k < count; k++)
            centre[i] += hms_site_at(&search->sites, k)->point[i] / count;
    }
    for (size_t k = 0; k < count; k++)
        scatter += hms_unit_gap2(hms_site_at(&search->sites, k)->point, centre, n);
    return sqrt(scatter / (n * (count - 1)));
}

/* In turn around the best sites, and over the whole box. */
static bool begin_evolve(hms_search *search) {
    if (wake(search, HMS_TACTIC_EVOLVE))
        return true;
    if (crowded(search, HMS_TACTIC_EVOLVE))
        return false;
    size_t round = search->notes.evolutions++;
    double spread = WIDE_SPREAD;
    if (round % 2 == 0 && search->sites.rows.count >= 3)
        spread = hms_within(centre_of_best(search, search->work), 0.02, WIDE_SPREAD);
    else
        for (size_t i = 0; i < search->n; i++)
            search->work[i] = 0.2 + 0.6 * hms_random_uniform(&search->random);
    hms_deme *deme = hms_search_sprout(search, HMS_TACTIC_EVOLVE, 0, search->work, INFINITY);
    deme->population = ldexp(FIRST_GROWTH * usual_population(search->n), round % DOUBLINGS);
    deme->reach = spread;
    return true;
}

/* Each try from the same site has a larger population. */
static void refine(hms_search *search, const hms_site *site, double spread) {
    hms_deme *deme =
        hms_search_sprout(search, HMS_TACTIC_REFINE, site->key, site->point, site->value);
    deme->population =
        usual_population(search->n) * (1 + fmin(site->tries[HMS_TACTIC_REFINE], 16)) / 2;
    deme->reach = spread;
    deme->growth.hand_over =
        site->state == HMS_SITE_STALLED ? HMS_HANDED_OVER : HMS_NOT_HANDED_OVER;
}

static bool begin_refine(hms_search *search) {
    if (wake(search, HMS_TACTIC_REFINE))
        return true;
    const hms_site *site =
        crowded(search, HMS_TACTIC_REFINE) ? NULL : hms_goal_focus(search, HMS_TACTIC_REFINE);
    if (!site)
        return false;
    double part =
        LEAST_REFINED * pow(MOST_REFINED / LEAST_REFINED, hms_random_uniform(&search->random));
    refine(search, site, fmax(part * site->isolation / sqrt((double)search->n), 1e-4));
    return true;
}

void hms_refine_stalled(hms_search *search, hms_site *site) {
    if (site->tries[HMS_TACTIC_REFINE])
        return;
    site->tries[HMS_TACTIC_REFINE]++;
    refine(search, site, STALLED_SPREAD);
}

const hms_tactic hms_tactic_evolve = {"evolve", begin_evolve, NULL};
const hms_tactic hms_tactic_refine = {"refine", begin_refine, NULL};
