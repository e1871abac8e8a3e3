#include "agents/master/planner/map.h"

#include "agents/master/planner/audit.h"
#include "agents/master/planner/credit.h"
#include "agents/master/planner/tactics.h"

enum { MOST_PAUSED = 24, MOST_POOR_MINIMA = 500 };

static const double SAME_PLACE = 1e-3;

static void forget(hms_search *search, hms_site *site) {
    hms_deme *deme = hms_search_deme_of(search, site);
    if (deme)
        deme->state = HMS_DEME_UNWANTED;
    hms_rows_remove(&search->sites.rows, site);
}

static void inherit(hms_site *heir, const hms_site *site) {
    for (int i = 0; i < HMS_TACTICS; i++)
        heir->tries[i] = heir->tries[i] > site->tries[i] ? heir->tries[i] : site->tries[i];
}

/* Takes the site that the deme went on from off the map. Its history stays with a search that has
 * not gone far. */
static hms_site leave_site(hms_search *search, const hms_deme *deme, hms_site_state state) {
    hms_site site = {.key = deme->id,
                     .value = deme->value,
                     .gain = deme->rate.gain,
                     .minimum = SIZE_MAX,
                     .state = state};
    hms_site *left = hms_sites_find(&search->sites, deme->site);
    if (left) {
        if (hms_unit_gap(left->point, deme->point, search->n) < 10 * SAME_PLACE)
            inherit(&site, left);
        site.tries[HMS_TACTIC_RESUME] = left->tries[HMS_TACTIC_RESUME];
        hms_rows_remove(&search->sites.rows, left);
    }
    return site;
}

/* `twin` is a known site at the same place, or NULL. Returns whether `site` went on the map. */
static bool enter(hms_search *search, hms_site *site, const double *point, hms_site *twin) {
    if (twin && twin->value <= site->value + hms_goal_tie(search) && twin->state >= site->state &&
        (twin->minimum != SIZE_MAX || site->minimum == SIZE_MAX)) {
        inherit(twin, site);
        return false;
    }
    if (twin && twin->value < site->value - hms_goal_tie(search))
        return false;
    if (twin) {
        inherit(site, twin);
        forget(search, twin);
    }
    hms_site *surplus = hms_sites_surplus(&search->sites);
    if (surplus)
        forget(search, surplus);
    hms_sites_enter(&search->sites, site, point);
    search->counters.entries += !twin;
    return true;
}

static hms_site *site_within(const hms_search *search, const double *point, double radius) {
    hms_nearest nearest = hms_sites_nearest(&search->sites, point, INFINITY);
    return nearest.distance < radius ? nearest.site : NULL;
}

static hms_site *site_of_minimum(const hms_search *search, size_t minimum) {
    for (size_t k = 0; minimum != SIZE_MAX && k < search->sites.rows.count; k++)
        if (hms_site_at(&search->sites, k)->minimum == minimum)
            return hms_site_at(&search->sites, k);
    return NULL;
}

/* A long run on a rugged objective lists only its good minima. Returns the index, or SIZE_MAX. */
static size_t list_minimum(hms_search *search, const hms_minimum *found) {
    size_t count = search->sites.rows.count, index = SIZE_MAX;
    if (hms_minima_count(search->minima) >= MOST_POOR_MINIMA && count &&
        found->objective > hms_site_at(&search->sites, count / 4)->value + hms_goal_tie(search))
        return index;
    if (hms_minima_add(search->minima, found, &index) == HMS_MINIMUM_NEW)
        hms_stopping_minimum(&search->stopping);
    /* Nobody else listens to a coarse level's list. */
    for (size_t changed; !search->finest && hms_minima_take_change(search->minima, &changed);)
        continue;
    return index;
}

/* `found` is NULL unless the search converged. */
static void map_stop(hms_search *search, hms_deme *deme, const hms_minimum *found, bool confirmed) {
    size_t minimum = SIZE_MAX;
    bool unknown = found && !hms_minima_find(search->minima, found, &minimum);
    bool held = unknown && !confirmed && hms_audit_needed(search, deme, found);
    if (found && !held)
        minimum = list_minimum(search, found);
    const hms_site *near = site_within(search, deme->point, SAME_PLACE);
    hms_find find = !found ? (near ? HMS_FOUND_NOTHING : HMS_FOUND_PLACE)
                    : unknown && !(near && near->state == HMS_SITE_CONVERGED) ? HMS_FOUND_MINIMUM
                                                                              : HMS_FOUND_NOTHING;
    hms_credit(search, deme, confirmed ? HMS_FOUND_NOTHING : find);
    hms_site site = leave_site(search, deme, found ? HMS_SITE_CONVERGED : HMS_SITE_STALLED);
    site.minimum = minimum;
    site.doubt = held ? HMS_IN_DOUBT : HMS_NO_DOUBT;
    search->notes.doubts |= held;
    site.slack = found ? hms_minima_slack(search->minima, found) : 0;
    hms_site *twin = site_of_minimum(search, minimum);
    enter(search, &site, deme->point, twin ? twin : site_within(search, deme->point, SAME_PLACE));
}

/* Returns false if the search adds nothing to the map. Else it takes the audited site's place. */
static bool close_audit(hms_search *search, hms_deme *deme, hms_audit_verdict verdict) {
    if (verdict == HMS_AUDIT_NONE)
        return true;
    hms_site *site = hms_sites_find(&search->sites, deme->audited);
    if (verdict != HMS_AUDIT_UNCLEAR) {
        deme->site = site->key;
        return true;
    }
    search->notes.doubts = true;
    site->doubt = deme->offset > 0 ? HMS_IN_DOUBT : HMS_NO_DOUBT;
    site->state = deme->offset > 0 ? HMS_SITE_CONVERGED : HMS_SITE_STALLED;
    return false;
}

void hms_map_end(hms_search *search, hms_deme *deme, const hms_job_report *report, bool converged) {
    uint64_t id = deme->id;
    hms_minimum reached = report->best;
    reached.noise = deme->population ? search->features.noise : reached.noise;
    const hms_minimum *found = converged ? &reached : NULL;
    hms_minima_set_resolution(search->minima, 1e-14 * search->features.relief);
    hms_audit_verdict verdict = hms_audit_judge(search, deme, found);
    hms_site *left = hms_sites_find(&search->sites, deme->site);
    if (close_audit(search, deme, verdict) && isfinite(deme->value))
        map_stop(search, deme, found, verdict == HMS_AUDIT_CONFIRMED);
    else if (left)
        left->state = HMS_SITE_STALLED;
    if (report->state == HMS_LOCAL_SEARCH_RUNNING)
        deme->state = HMS_DEME_UNWANTED;
    else
        hms_rows_remove(&search->demes, deme);
    hms_site *best = search->sites.rows.count ? hms_site_at(&search->sites, 0) : NULL;
    if (best && best->key == id && best->state == HMS_SITE_STALLED)
        hms_refine_stalled(search, best);
}

/* Its site stays, and a new search can go on from there. */
static void drop_worst_paused(hms_search *search) {
    hms_deme *worst = NULL;
    size_t paused = 0;
    for (size_t k = 0; k < search->demes.count; k++) {
        hms_deme *deme = hms_deme_at(search, k);
        if (deme->state != HMS_DEME_PAUSED || deme->population)
            continue;
        paused++;
        worst = !worst || deme->value > worst->value ? deme : worst;
    }
    if (paused > MOST_PAUSED)
        worst->state = HMS_DEME_UNWANTED;
}

void hms_map_pause(hms_search *search, hms_deme *deme, double stride) {
    deme->state = HMS_DEME_UNWANTED;
    if (!close_audit(search, deme, hms_audit_judge(search, deme, NULL)))
        return;
    bool known = site_within(search, deme->point, 5 * SAME_PLACE);
    hms_credit(search, deme, known ? HMS_FOUND_NOTHING : HMS_FOUND_PLACE);
    hms_site site = leave_site(search, deme, HMS_SITE_PAUSED);
    hms_site *twin =
        site_within(search, deme->point, fmin(fmax(stride, SAME_PLACE), 5 * SAME_PLACE));
    if (twin && twin->state == HMS_SITE_CONVERGED && deme->value < twin->value &&
        hms_unit_gap(twin->point, deme->point, search->n) > SAME_PLACE)
        twin = NULL;
    if (enter(search, &site, deme->point, twin))
        deme->state = HMS_DEME_PAUSED;
    deme->site = site.key;
    deme->audited = 0;
    drop_worst_paused(search);
}

void hms_map_progress(hms_search *search, hms_deme *deme) {
    hms_credit(search, deme, HMS_FOUND_PLACE);
    const hms_site *left = hms_sites_find(&search->sites, deme->site);
    hms_site earlier = left ? *left : (hms_site){0};
    hms_site site = leave_site(search, deme, HMS_SITE_RESUMED);
    inherit(&site, &earlier);
    enter(search, &site, deme->point, NULL);
    deme->site = site.key;
}

void hms_map_capture(hms_search *search, hms_deme *deme) {
    hms_credit(search, deme, HMS_FOUND_NOTHING);
    leave_site(search, deme, HMS_SITE_PAUSED);
    deme->state = HMS_DEME_UNWANTED;
}
