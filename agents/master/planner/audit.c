#include "agents/master/planner/audit.h"

#include "agents/master/planner/goal.h"
#include "support/memory.h"

/* After so many audits in a row have agreed, a minimum needs another reason to be doubted. */
enum { ENOUGH_TRUST = 3, AUDIT_STEPS = 30 };

static const double AUDIT_OFFSET = 0.01;

/* The nearest other site whose minimum is listed and has the same value, or NULL. */
static const hms_site *equal_minimum(const hms_search *search, const double *point, double value,
                                     double slack) {
    const hms_site *equal = NULL;
    double nearest = INFINITY;
    for (size_t k = 0; k < search->sites.rows.count; k++) {
        const hms_site *site = hms_site_at(&search->sites, k);
        if (site->minimum == SIZE_MAX || fabs(site->value - value) > slack)
            continue;
        double gap = hms_unit_gap(site->point, point, search->n);
        equal = gap < nearest ? site : equal;
        nearest = fmin(nearest, gap);
    }
    return equal;
}

bool hms_audit_needed(hms_search *search, const hms_deme *deme, const hms_minimum *found) {
    if (!search->finest || deme->population || hms_goal_closing(search))
        return false;
    if (search->notes.trust_in_equals < ENOUGH_TRUST &&
        equal_minimum(search, deme->point, deme->value, hms_minima_slack(search->minima, found)))
        return true;
    const bool *undetermined = found->shape.undetermined;
    return !hms_goal_hunting(search) &&
           (search->notes.trust < ENOUGH_TRUST || deme->rate.travel < 1e-3 ||
            (undetermined && memchr(undetermined, true, search->n)));
}

/* A step towards an equally good minimum stays in the valley, if the two share one. When a search
 * from close by has settled nothing, the next starts at the site itself. */
void hms_audit_begin(hms_search *search, hms_site *site) {
    size_t n = search->n;
    const hms_site *equal = equal_minimum(search, site->point, site->value, site->slack);
    double room = hms_sites_nearest(&search->sites, site->point, INFINITY).next_distance;
    double offset = site->audits++ || hms_goal_closing(search) ? 0 : fmin(AUDIT_OFFSET, room / 5);
    double *point = search->work, length = 0;
    for (size_t i = 0; i < n; i++) {
        point[i] = hms_random_normal(&search->random);
        if (equal)
            point[i] += 3 * sqrt((double)n) * (equal->point[i] - site->point[i]) /
                        (hms_unit_gap(equal->point, site->point, n) + 1e-12);
        length += point[i] * point[i];
    }
    for (size_t i = 0; i < n; i++)
        point[i] = hms_unit_fold(site->point[i] + offset * point[i] / sqrt(length));
    site->doubt = HMS_UNDER_AUDIT;
    hms_deme *deme = hms_search_sprout(search, HMS_TACTIC_RESUME, site->key, point, INFINITY);
    deme->audited = site->key;
    deme->offset = offset;
    deme->reach = fmax(offset / 2, 1e-4);
    deme->rate.safe_until = AUDIT_STEPS * hms_search_step_cost(search);
}

void hms_audit_urgent(hms_search *search) {
    for (size_t k = 0; search->notes.doubts && k < search->sites.rows.count; k++)
        if (hms_site_at(&search->sites, k)->doubt == HMS_IN_DOUBT && !hms_goal_hunting(search))
            hms_audit_begin(search, hms_site_at(&search->sites, k));
    search->notes.doubts = false;
}

static void mark_valley(hms_search *search, const hms_site *equal, const double *from,
                        const double *to) {
    double gap = hms_unit_gap(from, to, search->n);
    bool *moving = hms_alloc(search->n, sizeof *moving);
    for (size_t i = 0; i < search->n; i++)
        moving[i] = fabs(to[i] - from[i]) > 0.01 * gap;
    hms_minima_mark_flat(search->minima, equal->minimum, moving);
    free(moving);
}

hms_audit_verdict hms_audit_judge(hms_search *search, const hms_deme *deme,
                                  const hms_minimum *found) {
    const hms_site *site = hms_sites_find(&search->sites, deme->audited);
    if (!site)
        return HMS_AUDIT_NONE;
    double slack = fmax(site->slack, found ? hms_minima_slack(search->minima, found) : 0);
    double gap = hms_unit_gap(site->point, deme->point, search->n);
    bool returned = gap <= fmax(0.3 * deme->offset, 1e-4);
    if (deme->value < site->value - slack && !(found && returned)) {
        search->notes.trust = 0;
        return HMS_AUDIT_REFUTED;
    }
    if (!found || deme->value > site->value + slack)
        return HMS_AUDIT_UNCLEAR;
    const hms_site *equal = equal_minimum(search, site->point, site->value, slack);
    bool exact = found->noise < 1e-5;
    if (equal && !returned && exact && deme->offset > 0) {
        if (gap > 3 * deme->offset)
            return HMS_AUDIT_UNCLEAR;
        mark_valley(search, equal, site->point, deme->point);
        search->notes.trust_in_equals = 0;
    } else if (deme->offset > 0) {
        search->notes.trust++;
        search->notes.trust_in_equals += equal != NULL;
    }
    return HMS_AUDIT_CONFIRMED;
}
