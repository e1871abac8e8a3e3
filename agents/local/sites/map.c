#include "agents/local/sites/map.h"

#include "agents/common/locopt.h"
#include "agents/local/sites/audit.h"
#include "agents/local/sites/credit.h"
#include "agents/local/sites/goal.h"

enum { MOST_POOR_MINIMA = 500 };

static const double SAME_PLACE = 1e-3;

static void inherit(hms_site *heir, const hms_site *site) {
    for (int i = 0; i < HMS_OPERATORS; i++)
        heir->tries[i] = heir->tries[i] > site->tries[i] ? heir->tries[i] : site->tries[i];
}

/* Takes the site that the search went on from off the map. Its history stays with a search that has
 * not gone far. */
static hms_site leave_site(hms_site_deme *deme, const hms_search *search, hms_site_state state) {
    hms_site site = {.key = search->agent,
                     .is_alive = true,
                     .value = search->value,
                     .minimum = SIZE_MAX,
                     .state = state};
    hms_site *left = hms_sites_find(&deme->sites, search->site);
    if (left) {
        if (hms_unit_gap(left->point, search->point, deme->n) < 10 * SAME_PLACE)
            inherit(&site, left);
        site.tries[HMS_OPERATOR_RESUME] = left->tries[HMS_OPERATOR_RESUME];
        hms_rows_remove(&deme->sites.rows, left);
    }
    return site;
}

/* `twin` is a known site at the same place, or NULL. Returns whether `site` went on the map. */
static bool enter(hms_site_deme *deme, hms_site *site, const double *point, hms_site *twin) {
    if (twin && twin->value <= site->value + hms_goal_tie(deme) && twin->state >= site->state &&
        (twin->minimum != SIZE_MAX || site->minimum == SIZE_MAX)) {
        inherit(twin, site);
        /* A member that arrives where another has died stands there from now on. */
        if (!twin->is_alive && site->state >= HMS_SITE_STALLED && twin->doubt == HMS_NO_DOUBT) {
            twin->key = site->key;
            twin->is_alive = true;
        }
        return false;
    }
    if (twin && twin->value < site->value - hms_goal_tie(deme))
        return false;
    if (twin) {
        inherit(site, twin);
        hms_rows_remove(&deme->sites.rows, twin);
    }
    hms_sites_enter(&deme->sites, site, point);
    deme->notes.has_new_site |= !twin;
    return true;
}

static hms_site *site_within(const hms_site_deme *deme, const double *point, double radius) {
    hms_nearest nearest = hms_sites_nearest(&deme->sites, point, INFINITY);
    return nearest.distance < radius ? nearest.site : NULL;
}

static hms_site *site_of_minimum(const hms_site_deme *deme, size_t minimum) {
    for (size_t k = 0; minimum != SIZE_MAX && k < deme->sites.rows.count; k++)
        if (hms_site_at(&deme->sites, k)->minimum == minimum)
            return hms_site_at(&deme->sites, k);
    return NULL;
}

/* A long run on a rugged objective lists only its good minima. Returns the index, or SIZE_MAX. */
static size_t list_minimum(hms_site_deme *deme, const hms_minimum *found) {
    size_t count = deme->sites.rows.count, index = SIZE_MAX;
    if (hms_minima_count(deme->minima) >= MOST_POOR_MINIMA && count &&
        found->objective > hms_site_at(&deme->sites, count / 4)->value + hms_goal_tie(deme))
        return index;
    hms_minimum_verdict verdict = hms_minima_add(deme->minima, found, &index);
    if (verdict == HMS_MINIMUM_NEW)
        deme->notes.barren = 0;
    if (verdict != HMS_MINIMUM_KNOWN)
        hms_audit_pass_on(deme, found);
    return index;
}

/* `found` is NULL unless the search converged. */
static void map_stop(hms_site_deme *deme, hms_search *search, const hms_minimum *found,
                     bool confirmed) {
    size_t minimum = SIZE_MAX;
    bool unknown = found && !hms_minima_find(deme->minima, found, &minimum);
    bool held = unknown && !confirmed && hms_audit_needed(deme, search, found);
    if (found && !held)
        minimum = list_minimum(deme, found);
    const hms_site *near = site_within(deme, search->point, SAME_PLACE);
    hms_find find = !found ? (near ? HMS_FOUND_NOTHING : HMS_FOUND_PLACE)
                    : unknown && !(near && near->state == HMS_SITE_CONVERGED) ? HMS_FOUND_MINIMUM
                                                                              : HMS_FOUND_NOTHING;
    hms_credit(deme, search, confirmed ? HMS_FOUND_NOTHING : find);
    hms_site site = leave_site(deme, search, found ? HMS_SITE_CONVERGED : HMS_SITE_STALLED);
    site.minimum = minimum;
    site.doubt = held ? HMS_IN_DOUBT : HMS_NO_DOUBT;
    site.tries[HMS_OPERATOR_REFINE] +=
        search->op == HMS_OPERATOR_EVOLVE || search->op == HMS_OPERATOR_REFINE;
    site.slack = found ? hms_minima_slack(deme->minima, found) : 0;
    hms_site *twin = site_of_minimum(deme, minimum);
    enter(deme, &site, search->point, twin ? twin : site_within(deme, search->point, SAME_PLACE));
}

/* Returns false if the search adds nothing to the map. Else it takes the audited site's place. */
static bool close_audit(hms_site_deme *deme, hms_search *search, hms_audit_verdict verdict) {
    if (verdict == HMS_AUDIT_NONE)
        return true;
    hms_site *site = hms_sites_find(&deme->sites, search->audited);
    if (verdict != HMS_AUDIT_UNCLEAR) {
        search->site = site->key;
        return true;
    }
    site->doubt = search->offset > 0 ? HMS_IN_DOUBT : HMS_NO_DOUBT;
    site->state = search->offset > 0 ? HMS_SITE_CONVERGED : HMS_SITE_STALLED;
    return false;
}

void hms_map_end(hms_site_deme *deme, hms_search *search, const Hms__Individual *end) {
    hms_minimum reached = hms_individual_as_minimum(end);
    bool has_converged = end->descent == HMS_LOCAL_SEARCH_CONVERGED ||
                         (search->is_settled && isfinite(search->value));
    const hms_minimum *found = has_converged ? &reached : NULL;
    hms_minima_set_resolution(deme->minima, hms_resolution(deme->outlook->relief));
    hms_audit_verdict verdict = hms_audit_judge(deme, search, found);
    hms_site *left = hms_sites_find(&deme->sites, search->site);
    search->state = HMS_SEARCH_OVER;
    if (close_audit(deme, search, verdict) && isfinite(search->value))
        map_stop(deme, search, found, verdict == HMS_AUDIT_CONFIRMED);
    else if (left)
        left->state = HMS_SITE_STALLED;
}

void hms_map_pause(hms_site_deme *deme, hms_search *search, double stride) {
    search->state = HMS_SEARCH_OVER;
    if (!close_audit(deme, search, hms_audit_judge(deme, search, NULL)))
        return;
    bool known = site_within(deme, search->point, 5 * SAME_PLACE);
    hms_credit(deme, search, known ? HMS_FOUND_NOTHING : HMS_FOUND_PLACE);
    hms_site site = leave_site(deme, search, HMS_SITE_PAUSED);
    hms_site *twin =
        site_within(deme, search->point, fmin(fmax(stride, SAME_PLACE), 5 * SAME_PLACE));
    if (twin && twin->state == HMS_SITE_CONVERGED && search->value < twin->value &&
        hms_unit_gap(twin->point, search->point, deme->n) > SAME_PLACE)
        twin = NULL;
    if (enter(deme, &site, search->point, twin))
        search->state = HMS_SEARCH_PAUSED;
    search->site = site.key;
    search->audited = 0;
}

void hms_map_capture(hms_site_deme *deme, hms_search *search) {
    hms_credit(deme, search, HMS_FOUND_NOTHING);
    leave_site(deme, search, HMS_SITE_PAUSED);
    search->state = HMS_SEARCH_OVER;
}
