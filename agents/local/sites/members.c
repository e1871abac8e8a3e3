#include "agents/local/sites/members.h"

#include "agents/common/locopt.h"
#include "agents/local/energy.h"
#include "agents/local/sites/goal.h"
#include "solvers/constraints.h"

enum { ENERGY = 10000 };
static const double MOST_IDLE = 24;

static bool has_no_energy(const hms_site_deme *deme) {
    return hms_is_turned_off(deme->context->setup, HMS_PART_ENERGY);
}

static Hms__Member *richest(const hms_site_deme *deme, hms_address except) {
    Hms__Member *found = NULL;
    for (size_t k = 0; k < deme->state->n_members; k++) {
        Hms__Member *member = deme->state->members[k];
        if (member->agent != except && (!found || member->energy > found->energy))
            found = member;
    }
    return found;
}

hms_search *hms_members_bear(hms_site_deme *deme, hms_operator op, hms_address parent,
                             const Hms__Individual *start) {
    Hms__LocalState *state = deme->state;
    const Hms__Member *giver = hms_energy_find(state, parent);
    giver = giver && giver->energy > 1 ? giver : richest(deme, 0);
    if (giver && giver->energy < 2)
        return NULL;
    Hms__Individual child = hms_individual_without_shape(start);
    child.noise = op == HMS_OPERATOR_RESUME ? 0 : deme->assessment->noise;
    hms_energy_bear(deme->context, state, giver ? giver->agent : 0, &child,
                    giver ? giver->energy / 2 : ENERGY);
    state->actor = giver ? giver->agent : 0;
    hms_energy_publish(deme->context, state,
                       !giver                   ? HMS__ACTION__NO_ACTION
                       : op < HMS_OWN_OPERATORS ? hms_operator_action(op)
                                                : HMS__ACTION__SPROUT);
    hms_search *search = hms_rows_append(&deme->searches);
    *search = (hms_search){.agent = HMS_ADDRESS(HMS_MEMBER, state->child_number),
                           .parent = parent,
                           .op = op,
                           .ceiling = start->rise > 0 ? start->objective + start->rise : -INFINITY,
                           .value = start->objective};
    hms_unit_copy(search->point, start->point, deme->n);
    hms_space_project(deme->context->space, search->point);
    hms_space_to_unit(deme->context->space, search->point, search->point);
    return search;
}

static bool is_idle(const hms_site_deme *deme, const Hms__Member *member) {
    const hms_search *search = member->grant ? NULL : hms_search_of(deme, member->agent);
    return !member->grant && (!search || search->state != HMS_SEARCH_DUE);
}

Hms__Member *hms_members_idle_at(const hms_site_deme *deme, const hms_site *site) {
    Hms__Member *member = site->is_alive ? hms_energy_find(deme->state, site->key) : NULL;
    return member && is_idle(deme, member) ? member : NULL;
}

hms_site *hms_members_actor(const hms_site_deme *deme, hms_operator op) {
    bool is_even = has_no_energy(deme);
    double highest = 0;
    hms_site *chosen = NULL;
    for (size_t k = 0; k < deme->sites.rows.count; k++) {
        hms_site *site = hms_site_at(&deme->sites, k);
        const Hms__Member *member = hms_members_idle_at(deme, site);
        double claim = !member ? 0 : (is_even ? 1.0 : member->energy) / (1 + site->tries[op]);
        chosen = claim > highest ? site : chosen;
        highest = fmax(highest, claim);
    }
    return chosen;
}

const hms_site *hms_members_opponent(const hms_site_deme *deme, const hms_search *search) {
    const hms_site *own = hms_sites_find(&deme->sites, search->agent);
    const Hms__Member *rich = richest(deme, search->agent);
    if (!own || !rich || hms_is_turned_off(deme->context->setup, HMS_PART_GET))
        return NULL;
    const hms_site *leader = hms_sites_find(&deme->sites, rich->agent);
    const hms_site *parent = hms_sites_find(&deme->sites, search->parent);
    bool meets_parent =
        parent && parent->is_alive && parent != own && (!leader || leader->value <= own->value);
    return meets_parent ? parent : leader;
}

void hms_members_meet(hms_site_deme *deme, hms_address winner, hms_address loser) {
    const Hms__Member *taker = hms_energy_find(deme->state, winner);
    const Hms__Member *giver = hms_energy_find(deme->state, loser);
    const hms_site *better = hms_sites_find(&deme->sites, winner);
    const hms_site *worse = hms_sites_find(&deme->sites, loser);
    if (!taker || !giver || !better || !worse)
        return;
    double merit = hms_goal_merit(deme, worse), total = merit + hms_goal_merit(deme, better);
    double kept = fmax(floor((taker->energy + giver->energy) * merit / total), 1);
    if (kept < giver->energy)
        hms_energy_transfer(deme->context, deme->state, loser, winner,
                            giver->energy - (uint32_t)kept);
}

static void let_die(hms_site_deme *deme, const Hms__Member *member) {
    hms_site *site = hms_sites_find(&deme->sites, member->agent);
    const hms_search *search = hms_search_of(deme, member->agent);
    if (site)
        site->is_alive = false;
    if (search)
        hms_rows_remove(&deme->searches, search);
    hms_energy_transfer(deme->context, deme->state, member->agent,
                        richest(deme, member->agent)->agent, member->energy);
}

/* What is left of its claim after all that it has tried. */
static double vigour(const hms_site_deme *deme, const Hms__Member *member, const hms_site *site) {
    double tries = 1;
    for (int op = 0; op < HMS_OPERATORS; op++)
        tries += site->tries[op];
    return (has_no_energy(deme) ? 1 : member->energy) / tries;
}

static const Hms__Member *next_to_die(const hms_site_deme *deme) {
    const Hms__Member *weakest = NULL;
    double least = INFINITY;
    size_t idle = 0;
    for (size_t k = 0; deme->state->n_members > 1 && k < deme->state->n_members; k++) {
        const Hms__Member *member = deme->state->members[k];
        if (!is_idle(deme, member))
            continue;
        const hms_site *site = hms_sites_find(&deme->sites, member->agent);
        if (!site)
            return member;
        idle++;
        double own = site == hms_best_site(deme) ? INFINITY : vigour(deme, member, site);
        weakest = own < least ? member : weakest;
        least = fmin(least, own);
    }
    return idle > MOST_IDLE ? weakest : NULL;
}

bool hms_members_cull(hms_site_deme *deme) {
    size_t before = deme->state->n_members;
    for (const Hms__Member *member; (member = next_to_die(deme));)
        let_die(deme, member);
    return deme->state->n_members < before;
}
