/* Resume: comes back to paused searches, since a slow one may be in a long valley to the best
 * minimum of all. */
#include "agents/master/planner/audit.h"
#include "agents/master/planner/tactics.h"

/* The iterations for which a search is safe from another pause, times its number of resumptions. */
enum { SAFE_STEPS = 6 };

static void resume(hms_search *search, hms_site *site) {
    hms_deme *deme = hms_search_deme_of(search, site);
    if (deme) {
        deme->state = HMS_DEME_DUE;
    } else {
        deme = hms_search_sprout(search, HMS_TACTIC_RESUME, site->key, site->point, site->value);
        deme->site = site->key;
        deme->reach = 0.01;
    }
    deme->tactic = HMS_TACTIC_RESUME;
    deme->rate.safe_until =
        deme->spent + SAFE_STEPS * hms_search_step_cost(search) * ++site->tries[HMS_TACTIC_RESUME];
    site->state = HMS_SITE_RESUMED;
}

void hms_resume_urgent(hms_search *search) {
    hms_site *best = search->sites.rows.count ? hms_site_at(&search->sites, 0) : NULL;
    if (best && best->state == HMS_SITE_PAUSED && hms_goal_closing(search))
        resume(search, best);
}

/* In turn the lowest site, and the one that was fastest for its gap to the goal. */
static bool begin(hms_search *search) {
    bool by_pace =
        search->counters.turns[HMS_TACTIC_RESUME] % (hms_goal_hunting(search) ? 2 : 4) == 1;
    double goal = hms_goal_value(search), highest = -1;
    hms_site *chosen = NULL;
    for (size_t k = 0; k < search->sites.rows.count; k++) {
        hms_site *site = hms_site_at(&search->sites, k);
        if (site->doubt == HMS_IN_DOUBT && !by_pace) {
            hms_audit_begin(search, site);
            return true;
        }
        if (site->state != HMS_SITE_PAUSED)
            continue;
        double claim = !by_pace             ? 1.0 / (k + 1)
                       : site->value > goal ? site->gain / (site->value - goal)
                                            : INFINITY;
        claim /= 1 + site->tries[HMS_TACTIC_RESUME];
        if (claim > highest) {
            highest = claim;
            chosen = site;
        }
    }
    if (chosen)
        resume(search, chosen);
    return chosen != NULL;
}

const hms_tactic hms_tactic_resume = {"resume", begin, NULL};
