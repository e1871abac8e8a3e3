/* SPROUT: the seeds of CMA-ES demes, for what LOCOPT cannot do, and of the finest level. */
#include "agents/local/sites/actions.h"
#include "agents/local/sites/goal.h"
#include "agents/local/sites/members.h"

/* Standard deviations along one axis. */
static const double WIDE_SPREAD = 0.22;
static const double STALLED_SPREAD = 0.03;
/* A narrow deme's is drawn between these parts of the way to a better site. */
static const double MOST_REFINED = 0.04;
static const double LEAST_REFINED = 0.35;
static const double PROMOTED_REACH = 0.02;

hms_site *hms_sprouts_promotable(const hms_site_deme *deme) {
    for (size_t rank = 0; !deme->finest && rank < deme->sites.rows.count; rank++) {
        hms_site *site = hms_site_at(&deme->sites, rank);
        if (!site->tries[HMS_OPERATOR_PROMOTE] && site->state != HMS_SITE_RESUMED &&
            (site->state != HMS_SITE_PAUSED || rank == 0))
            return site;
    }
    return NULL;
}

/* A best site that may well meet the target goes on at the finest level, and one where LOCOPT has
 * stalled goes on as a population. */
hms_site *hms_sprouts_urgent(const hms_site_deme *deme, hms_operator *op) {
    hms_site *best = hms_best_site(deme);
    const Hms__Outlook *outlook = deme->outlook;
    if (!best || !hms_members_idle_at(deme, best))
        return NULL;
    *op = HMS_OPERATOR_PROMOTE;
    if (best == hms_sprouts_promotable(deme) &&
        (best->value <= outlook->target + outlook->doubt || hms_is_closing(deme->context, outlook)))
        return best;
    *op = HMS_OPERATOR_REFINE;
    bool is_stuck = best->state == HMS_SITE_STALLED && !best->tries[*op];
    return is_stuck && !hms_is_turned_off(deme->context->setup, *op) ? best : NULL;
}

static double narrow_spread(hms_site_deme *deme, const hms_site *site) {
    double part =
        LEAST_REFINED * pow(MOST_REFINED / LEAST_REFINED, hms_random_uniform(&deme->random));
    return fmax(part * site->isolation / sqrt((double)deme->n), 1e-4);
}

/* A site whose member has died is promoted by the richest. */
hms_address hms_sprouts_choose(hms_site_deme *deme, Hms__Talk *call) {
    const hms_site *actor =
        call->is_urgent ? hms_best_site(deme) : hms_members_actor(deme, call->op);
    const hms_site *site = call->op == HMS_OPERATOR_PROMOTE ? hms_sprouts_promotable(deme) : actor;
    if (!actor || !site)
        return 0;
    Hms__Individual *seed = hms_message_new(&hms__individual__descriptor);
    HMS_PUSH(call->seeds, call->n_seeds, seed);
    HMS_SET_ARRAY(seed, point, site->point, deme->n);
    seed->objective = site->value;
    if (call->op == HMS_OPERATOR_EVOLVE) {
        seed->objective = INFINITY;
        seed->reach = WIDE_SPREAD;
        for (size_t i = 0; i < deme->n; i++)
            seed->point[i] = 0.4 + 0.2 * hms_random_uniform(&deme->random);
    } else if (call->op == HMS_OPERATOR_REFINE) {
        seed->reach = call->is_urgent ? STALLED_SPREAD : narrow_spread(deme, site);
        call->tries = site->tries[call->op];
    } else {
        seed->reach = PROMOTED_REACH;
    }
    hms_space_from_unit(deme->context->space, seed->point, seed->point);
    call->site = site->key;
    return hms_members_idle_at(deme, site) ? site->key : actor->key;
}
