#include "agents/local/sites/audit.h"

#include "agents/common/locopt.h"
#include "agents/local/sites/members.h"
#include "support/memory.h"

/* After so many audits in a row have agreed, a minimum needs another reason to be doubted. */
enum { ENOUGH_TRUST = 3, AUDIT_STEPS = 30 };

static const double AUDIT_OFFSET = 0.01;

/* The nearest other site whose minimum is listed and has the same value, or NULL. */
static const hms_site *equal_minimum(const hms_site_deme *deme, const double *point, double value,
                                     double slack) {
    const hms_site *equal = NULL;
    double nearest = INFINITY;
    for (size_t k = 0; k < deme->sites.rows.count; k++) {
        const hms_site *site = hms_site_at(&deme->sites, k);
        if (site->minimum == SIZE_MAX || fabs(site->value - value) > slack)
            continue;
        double gap = hms_unit_gap(site->point, point, deme->n);
        equal = gap < nearest ? site : equal;
        nearest = fmin(nearest, gap);
    }
    return equal;
}

bool hms_audit_needed(hms_site_deme *deme, const hms_search *search, const hms_minimum *found) {
    if (!deme->finest || search->is_settled || hms_is_closing(deme->context, deme->outlook))
        return false;
    if (deme->notes.trust_in_equals < ENOUGH_TRUST &&
        equal_minimum(deme, search->point, search->value, hms_minima_slack(deme->minima, found)))
        return true;
    const bool *undetermined = found->shape.undetermined;
    return !hms_is_hunting(deme->outlook) &&
           ((deme->notes.trust < ENOUGH_TRUST && !deme->context->setup->residuals) ||
            search->travel < 1e-3 || (undetermined && memchr(undetermined, true, deme->n)));
}

/* A step towards an equally good minimum stays in the valley, if the two share one. When a search
 * from close by has settled nothing, the next starts at the site itself. */
hms_address hms_audit_begin(hms_site_deme *deme, hms_site *site) {
    size_t n = deme->n;
    const hms_site *equal = equal_minimum(deme, site->point, site->value, site->slack);
    double room = hms_sites_nearest(&deme->sites, site->point, INFINITY).next_distance;
    double offset = site->audits++ || hms_is_closing(deme->context, deme->outlook)
                        ? 0
                        : fmin(AUDIT_OFFSET, room / 5);
    double *point = deme->work, length = 0;
    for (size_t i = 0; i < n; i++) {
        point[i] = hms_random_normal(&deme->random);
        if (equal)
            point[i] += 3 * sqrt((double)n) * (equal->point[i] - site->point[i]) /
                        (hms_unit_gap(equal->point, site->point, n) + 1e-12);
        length += point[i] * point[i];
    }
    for (size_t i = 0; i < n; i++)
        point[i] = hms_unit_fold(site->point[i] + offset * point[i] / sqrt(length));
    hms_space_from_unit(deme->context->space, point, point);
    Hms__Individual start = HMS__INDIVIDUAL__INIT;
    HMS_LEND(&start, point, point, n);
    start.objective = INFINITY;
    start.reach = fmax(offset / 2, 1e-4);
    hms_search *search = hms_members_bear(deme, HMS_OPERATOR_RESUME, site->key, &start);
    if (!search)
        return 0;
    site->doubt = HMS_UNDER_AUDIT;
    search->audited = site->key;
    search->offset = offset;
    search->safe_until = AUDIT_STEPS * hms_step_cost(deme->context);
    return search->agent;
}

void hms_audit_pass_on(hms_site_deme *deme, const hms_minimum *minimum) {
    Hms__Individual individual = hms_minimum_as_individual(minimum, deme->n);
    if (deme->finest)
        HMS_PUSH(deme->news->minima, deme->news->n_minima, hms_message_clone(&individual));
    for (size_t changed; hms_minima_take_change(deme->minima, &changed);)
        continue;
}

static void mark_valley(hms_site_deme *deme, const hms_site *equal, const double *from,
                        const double *to) {
    double gap = hms_unit_gap(from, to, deme->n);
    bool *moving = hms_alloc(deme->n, sizeof *moving);
    for (size_t i = 0; i < deme->n; i++)
        moving[i] = fabs(to[i] - from[i]) > 0.01 * gap;
    hms_minima_mark_flat(deme->minima, equal->minimum, moving);
    hms_minimum marked = hms_minima_at(deme->minima, equal->minimum);
    hms_audit_pass_on(deme, &marked);
    free(moving);
}

hms_audit_verdict hms_audit_judge(hms_site_deme *deme, const hms_search *search,
                                  const hms_minimum *found) {
    const hms_site *site = hms_sites_find(&deme->sites, search->audited);
    if (!site)
        return HMS_AUDIT_NONE;
    double slack = fmax(site->slack, found ? hms_minima_slack(deme->minima, found) : 0);
    double gap = hms_unit_gap(site->point, search->point, deme->n);
    bool returned = gap <= fmax(0.3 * search->offset, 1e-4);
    if (search->value < site->value - slack && !(found && returned)) {
        deme->notes.trust = 0;
        return HMS_AUDIT_REFUTED;
    }
    if (!found || search->value > site->value + slack)
        return HMS_AUDIT_UNCLEAR;
    const hms_site *equal = equal_minimum(deme, site->point, site->value, slack);
    bool exact = found->noise < 1e-5;
    if (equal && !returned && exact && search->offset > 0) {
        if (gap > 3 * search->offset)
            return HMS_AUDIT_UNCLEAR;
        mark_valley(deme, equal, site->point, search->point);
        deme->notes.trust_in_equals = 0;
    } else if (search->offset > 0) {
        deme->notes.trust++;
        deme->notes.trust_in_equals += equal != NULL;
    }
    return HMS_AUDIT_CONFIRMED;
}
