/* The kinds of work that `auto` chooses between. */
#ifndef HMS_PLANNER_TACTICS_H
#define HMS_PLANNER_TACTICS_H

#include "agents/master/planner/aim.h"

typedef struct {
    const char *purpose;
    /* Makes an errand or a deme, or wakes one. False if there is nothing for it to do now. */
    bool (*begin)(hms_survey *survey);
    /* All the errand's probes have their values. It goes on if this adds more. */
    void (*proceed)(hms_survey *survey, hms_errand *errand);
} hms_tactic;

extern const hms_tactic hms_tactic_sample, hms_tactic_trend, hms_tactic_scan, hms_tactic_redraw,
    hms_tactic_nudge, hms_tactic_blend, hms_tactic_resume, hms_tactic_refine, hms_tactic_evolve,
    hms_tactic_revive, hms_tactic_promote;

const hms_tactic *hms_tactic_of(hms_tactic_id tactic);

/* Gives the turn to the tactic that is owed it. False if none has anything to do. */
bool hms_tactics_begin(hms_survey *survey);

/* Books evaluations to a tactic. */
void hms_tactics_charge(hms_survey *survey, hms_tactic_id tactic, double evaluations);

/* Starts an evolutionary deme to go on from a site where LOCOPT has stalled. */
void hms_refine_stalled(hms_survey *survey, hms_site *site);

/* Resumes the best site out of turn when the budget is running out. */
void hms_resume_urgent(hms_survey *survey);

#endif
