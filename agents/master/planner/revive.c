/* Revive: a fit often ends with part of the model switched off, as when a peak's height is 0. The
 * part's other parameters are then idle, and no slope leads anywhere. This finds them, tries them
 * elsewhere with the part switched faintly on, and descends from where that helps most. */
#include "agents/master/planner/tactics.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

enum { REVIVALS = 18, TRIES_AT_BEST = 3 };

/* An idle parameter changes the objective by less than this part of what a lively one does. */
static const double IDLE = 0.003;
/* How far a parameter is moved off its bound. */
static const double FAINT = 0.03;
static const double REVIVE_REACH = 0.08;

static bool on_wall(double coordinate) {
    return fabs(coordinate - 0.5) > 0.49;
}

static bool touches_wall(const hms_site *site, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (on_wall(site->point[i]))
            return true;
    return false;
}

/* The second best site gets one try. Probe 0 is the site, and probe 1 + i moves parameter i alone.
 */
static bool begin(hms_search *search) {
    size_t n = search->n;
    for (size_t rank = 0; n > 1 && rank < 2 && rank < search->sites.rows.count; rank++) {
        hms_site *site = hms_site_at(&search->sites, rank);
        if (site->tries[HMS_TACTIC_REVIVE] >= (rank ? 1 : TRIES_AT_BEST) || !touches_wall(site, n))
            continue;
        site->tries[HMS_TACTIC_REVIVE]++;
        hms_batch *batch = hms_search_batch(search, HMS_TACTIC_REVIVE, site);
        hms_batch_add(batch, site->point, n)->value = site->value;
        batch->is.known = 1;
        for (size_t i = 0; i < n; i++)
            hms_batch_add(batch, site->point, n)->point[i] += site->point[i] < 0.5 ? 0.2 : -0.2;
        return true;
    }
    return false;
}

/* Returns whether any parameter is idle. */
static bool find_idle(const hms_batch *batch, size_t n, bool *idle) {
    double *effects = hms_alloc(n, sizeof *effects);
    size_t *order = hms_alloc(n, sizeof *order), count = 0;
    for (size_t i = 0; i < n; i++)
        effects[i] = fabs(hms_probe_at(batch, 1 + i)->value - hms_probe_at(batch, 0)->value);
    hms_order_by(effects, n, order);
    for (size_t i = 0; i < n; i++)
        count += idle[i] = effects[i] < IDLE * effects[order[3 * n / 4]];
    free(effects);
    free(order);
    return count > 0;
}

static void try_revivals(hms_search *search, hms_batch *batch, const bool *idle) {
    size_t n = search->n;
    double *point = search->work;
    for (size_t k = 0; k < REVIVALS; k++) {
        for (size_t i = 0; i < n; i++) {
            double own = hms_probe_at(batch, 0)->point[i];
            point[i] = idle[i]        ? hms_random_uniform(&search->random)
                       : on_wall(own) ? own + (own < 0.5 ? FAINT : -FAINT)
                                      : own;
        }
        hms_batch_add(batch, point, n);
    }
}

static void proceed(hms_search *search, hms_batch *batch) {
    size_t n = search->n;
    const hms_probe *lowest = hms_batch_lowest(batch, batch->is.stage == 1 ? 0 : 1 + n);
    bool *idle = hms_alloc(n, sizeof *idle);
    hms_site *site = hms_sites_find(&search->sites, batch->is.site);
    if (batch->is.stage == 1 && find_idle(batch, n, idle))
        try_revivals(search, batch, idle);
    else if (lowest != hms_probe_at(batch, 0) && isfinite(lowest->value))
        hms_search_sprout(search, HMS_TACTIC_REVIVE, batch->is.site, lowest->point, lowest->value)
            ->reach = REVIVE_REACH;
    else if (site)
        site->tries[HMS_TACTIC_REVIVE] = TRIES_AT_BEST;
    free(idle);
}

const hms_tactic hms_tactic_revive = {"revive", begin, proceed};
