#include "agents/local/sites/actions.h"

#include "agents/common/locopt.h"
#include "agents/local/sites/audit.h"
#include "agents/local/sites/goal.h"
#include "agents/local/sites/members.h"
#include "solvers/population/ranking.h"

/* A budget of fewer iterations is short. */
enum { SHORT_STEPS = 100 };
/* A resumed search is safe from a pause for so many iterations, times its resumptions. */
enum { SAFE_STEPS = 6, BLENDS = 10, MOST_TREND_PARAMETERS = 200, MOST_REVIVALS = 3 };

/* From this breadth on, no audit waits. */
static const double ALL_AUDITED = 0.65;
/* Against the distance to the next site. */
static const double NUDGE_SIZE = 1.4;

static const hms_shares SHARES[HMS_OWN_OPERATORS] = {
    [HMS_OPERATOR_SCAN] = {0.4, 1.5, 0.15, 0.5, 0.4, 0.3},
    [HMS_OPERATOR_REDRAW] = {0.5, 0.5, 1, 2, 0.2, 0.3},
    [HMS_OPERATOR_NUDGE] = {0.3, 0.5, 0.5, 0.5, 0.3, 0.5},
    [HMS_OPERATOR_REVIVE] = {3, 3, 3, 3, 1, 1},
    [HMS_OPERATOR_TREND] = {1, 7, 0.3, 0.3, 1, 1},
    [HMS_OPERATOR_BLEND] = {0.3, 0.5, 0.5, 0.7, 0.3, 0.8},
    [HMS_OPERATOR_RESUME] = {0.3, 0.3, 0.3, 0.3, 0.2, 0.5},
};

/* A site whose member has died gets a new one. */
static hms_address resume(hms_site_deme *deme, hms_site *site) {
    hms_search *search = site->is_alive ? hms_search_of(deme, site->key) : NULL;
    if (!search) {
        Hms__Individual start = HMS__INDIVIDUAL__INIT;
        hms_space_from_unit(deme->context->space, site->point, deme->work);
        HMS_LEND(&start, point, deme->work, deme->n);
        start.objective = site->value;
        start.reach = 0.01;
        if (!(search = hms_members_bear(deme, HMS_OPERATOR_RESUME, site->key, &start)))
            return 0;
        search->site = site->key;
    }
    search->state = HMS_SEARCH_DUE;
    search->op = HMS_OPERATOR_RESUME;
    search->safe_until = search->spent + SAFE_STEPS * hms_step_cost(deme->context) *
                                             ++site->tries[HMS_OPERATOR_RESUME];
    site->state = HMS_SITE_RESUMED;
    return search->agent;
}

static bool can_resume(const hms_site_deme *deme, const hms_site *site) {
    return site->state == HMS_SITE_PAUSED && (!site->is_alive || hms_members_idle_at(deme, site));
}

static hms_site *first_in_doubt(const hms_site_deme *deme) {
    for (size_t k = 0; k < deme->sites.rows.count; k++)
        if (hms_site_at(&deme->sites, k)->doubt == HMS_IN_DOUBT)
            return hms_site_at(&deme->sites, k);
    return NULL;
}

/* Audits come first. Then a slow search may be in a long valley to the best minimum of all. */
static hms_address choose_resume(hms_site_deme *deme) {
    hms_site *chosen = first_in_doubt(deme);
    if (chosen)
        return hms_audit_begin(deme, chosen);
    double highest = 0;
    for (size_t k = 0; k < deme->sites.rows.count; k++) {
        hms_site *site = hms_site_at(&deme->sites, k);
        double claim = 1.0 / (k + 1) / (1 + site->tries[HMS_OPERATOR_RESUME]);
        if (claim > highest && can_resume(deme, site)) {
            highest = claim;
            chosen = site;
        }
    }
    return chosen ? resume(deme, chosen) : 0;
}

static bool can_revive(const hms_site_deme *deme, const hms_site *site) {
    bool touches_wall = false;
    for (size_t i = 0; i < deme->n; i++)
        touches_wall |= hms_unit_on_wall(site->point[i]);
    return deme->n > 1 && touches_wall && hms_members_idle_at(deme, site) &&
           site->tries[HMS_OPERATOR_REVIVE] < (site == hms_best_site(deme) ? MOST_REVIVALS : 1);
}

static void add_mate(const hms_site_deme *deme, size_t rank, Hms__Talk *call) {
    const hms_site *mate = hms_site_at(&deme->sites, rank);
    HMS_APPEND(call, probes, mate->point, deme->n);
    HMS_PUSH(call->objectives, call->n_objectives, mate->value);
}

static void add_nearest_mates(const hms_site_deme *deme, const hms_site *site, Hms__Talk *call) {
    size_t count = deme->sites.rows.count, *order = hms_alloc(count, sizeof *order);
    double *gaps = hms_alloc(count, sizeof *gaps);
    for (size_t k = 0; k < count; k++)
        gaps[k] = hms_squared_distance(hms_site_at(&deme->sites, k)->point, site->point, deme->n);
    hms_order_by(gaps, count, order);
    for (size_t k = 0; k < count && k < 8 * deme->n + 4; k++)
        if (!k || hms_site_at(&deme->sites, order[k])->key != deme->notes.on_a_slope)
            add_mate(deme, order[k], call);
    free(gaps);
    free(order);
}

/* Tells the member what its operator needs to know of the map. */
static void brief(hms_site_deme *deme, const hms_site *site, Hms__Talk *call) {
    call->tries = site->tries[call->op];
    if (call->op == HMS_OPERATOR_SCAN) {
        call->scale = deme->assessment->rugged;
        call->is_brief = call->scale == 1 && !deme->notes.scans;
    } else if (call->op == HMS_OPERATOR_NUDGE) {
        double spacing = hms_sites_nearest(&deme->sites, site->point, INFINITY).next_distance;
        call->scale = NUDGE_SIZE * hms_within(spacing / sqrt((double)deme->n), 0.002, 0.1);
    } else if (call->op == HMS_OPERATOR_TREND) {
        deme->notes.has_new_site = false;
        add_nearest_mates(deme, site, call);
    }
    /* Better sites are drawn more often. */
    for (size_t k = 0; call->op == HMS_OPERATOR_BLEND && k < 2 * BLENDS; k++)
        add_mate(deme, pow(hms_random_uniform(&deme->random), 2) * deme->sites.rows.count, call);
}

static hms_site *choose_site(const hms_site_deme *deme, hms_operator op) {
    size_t count = deme->sites.rows.count;
    for (size_t rank = 0; op == HMS_OPERATOR_REVIVE && rank < 2 && rank < count; rank++)
        if (can_revive(deme, hms_site_at(&deme->sites, rank)))
            return hms_site_at(&deme->sites, rank);
    bool has_trend =
        count >= deme->n + 2 && deme->n <= MOST_TREND_PARAMETERS && deme->notes.has_new_site;
    if (op == HMS_OPERATOR_REVIVE || (op == HMS_OPERATOR_BLEND && count < 3) ||
        (op == HMS_OPERATOR_TREND && !has_trend))
        return NULL;
    return hms_members_actor(deme, op);
}

static hms_address choose_for_operator(hms_site_deme *deme, Hms__Talk *call) {
    if (call->op == HMS_OPERATOR_RESUME)
        return choose_resume(deme);
    const hms_site *site = choose_site(deme, call->op);
    if (site)
        brief(deme, site, call);
    return site ? site->key : 0;
}

static const hms_search *best_due(const hms_site_deme *deme) {
    const hms_search *best = NULL;
    for (size_t k = 0; k < deme->searches.count; k++) {
        const hms_search *search = hms_search_at(deme, k);
        if (search->state == HMS_SEARCH_DUE && (!best || search->value < best->value))
            best = search;
    }
    return best;
}

/* The end of the budget goes to the best site, and then to audits. Where minima are few, each
 * paused search gets one more chance at once. */
static hms_site *urgent_site(const hms_site_deme *deme) {
    hms_site *best = hms_best_site(deme);
    bool is_closing = hms_is_closing(deme->context, deme->outlook);
    if (best && deme->finest && is_closing && can_resume(deme, best))
        return best;
    for (size_t k = 0; hms_goal_wants_all(deme) && k < deme->sites.rows.count; k++) {
        hms_site *site = hms_site_at(&deme->sites, k);
        if (can_resume(deme, site) && !site->tries[HMS_OPERATOR_RESUME])
            return site;
    }
    hms_site *doubted = first_in_doubt(deme);
    /* Another action might leave too little for the audit. */
    bool is_short = deme->outlook->budget < SHORT_STEPS * hms_step_cost(deme->context);
    bool may_be_the_answer =
        doubted == best && !hms_is_hunting(deme->outlook) &&
        (deme->assessment->rugged < 0.5 || hms_goal_is_listing(deme) || is_short);
    return is_closing || may_be_the_answer || hms_goal_breadth(deme) >= ALL_AUDITED ? doubted
                                                                                    : NULL;
}

bool hms_actions_are_urgent(hms_site_deme *deme) {
    hms_operator op;
    return best_due(deme) || urgent_site(deme) || hms_sprouts_urgent(deme, &op);
}

static hms_address choose_urgent(hms_site_deme *deme, Hms__Talk *call) {
    hms_operator op = HMS_OPERATOR_RESUME;
    const hms_search *due = best_due(deme);
    hms_site *site = due ? NULL : urgent_site(deme);
    call->op = due ? due->op : op;
    if (due || site)
        return due                           ? due->agent
               : site->doubt == HMS_IN_DOUBT ? hms_audit_begin(deme, site)
                                             : resume(deme, site);
    if (!hms_sprouts_urgent(deme, &op))
        return 0;
    call->op = op;
    return hms_sprouts_choose(deme, call);
}

hms_address hms_actions_choose(hms_site_deme *deme, Hms__Talk *call) {
    hms_bandit bandit = HMS_BANDIT(deme->notes.arms);
    call->is_urgent = true;
    hms_address actor = choose_urgent(deme, call);
    if (actor)
        return actor;
    for (int op = 0; op < HMS_OWN_OPERATORS; op++)
        bandit.arms[op].share =
            hms_is_turned_off(deme->context->setup, op)
                ? 0
                : hms_share(&SHARES[op], deme->assessment, deme->context->setup->residuals);
    while (!actor && (call->op = hms_bandit_next(bandit)) < HMS_OWN_OPERATORS) {
        actor = choose_for_operator(deme, call);
        bandit.arms[call->op].has_passed = !actor;
    }
    /* A search that has been made due is not turned down. */
    call->is_urgent = call->op == HMS_OPERATOR_RESUME;
    return actor;
}
