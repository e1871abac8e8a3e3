/* Resume: comes back to paused searches, since a slow one may be in a long valley to the best
 * minimum of all. */
#include "agents/master/planner/audit.h"
#include "agents/master/planner/tactics.h"

/* The iterations for which a search is safe from another pause, times its number of resumptions. */
enum { SAFE_STEPS = 6 };

static void resume(hms_survey *survey, hms_site *site) {
    hms_deme *deme = hms_survey_deme_of(survey, site);
    if (deme) {
        deme->state = HMS_DEME_DUE;
    } else {
        deme = hms_survey_sprout(survey, HMS_TACTIC_RESUME, site->key, site->point, site->value);
        deme->site = site->key;
        deme->reach = 0.01;
    }
    deme->tactic = HMS_TACTIC_RESUME;
    deme->pace.safe_until =
        deme->spent + SAFE_STEPS * hms_survey_step_cost(survey) * ++site->tries[HMS_TACTIC_RESUME];
    site->state = HMS_SITE_RESUMED;
}

void hms_resume_urgent(hms_survey *survey) {
    hms_site *best = survey->sites.rows.count ? hms_site_at(&survey->sites, 0) : NULL;
    if (best && best->state == HMS_SITE_PAUSED && hms_aim_closing(survey))
        resume(survey, best);
}

/* In turn the lowest site, and the one that was fastest for its gap to the goal. */
static bool begin(hms_survey *survey) {
    bool by_pace =
        survey->history.turns[HMS_TACTIC_RESUME] % (hms_aim_hunting(survey) ? 2 : 4) == 1;
    double goal = hms_aim_goal(survey), highest = -1;
    hms_site *chosen = NULL;
    for (size_t k = 0; k < survey->sites.rows.count; k++) {
        hms_site *site = hms_site_at(&survey->sites, k);
        if (site->doubt == HMS_IN_DOUBT && !by_pace) {
            hms_audit_begin(survey, site);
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
        resume(survey, chosen);
    return chosen != NULL;
}

const hms_tactic hms_tactic_resume = {"resume", begin, NULL};
