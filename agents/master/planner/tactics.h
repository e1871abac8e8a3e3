/* The kinds of work that `auto` chooses between. */
#ifndef HMS_PLANNER_TACTICS_H
#define HMS_PLANNER_TACTICS_H

#include "agents/master/planner/goal.h"

typedef struct {
    const char *purpose;
    /* Makes a batch or a deme, or wakes one. False if there is nothing for it to do now. */
    bool (*begin)(hms_search *search);
    /* All the batch's probes have their values. It goes on if this adds more. */
    void (*proceed)(hms_search *search, hms_batch *batch);
} hms_tactic;

extern const hms_tactic hms_tactic_sample, hms_tactic_trend, hms_tactic_scan, hms_tactic_redraw,
    hms_tactic_nudge, hms_tactic_blend, hms_tactic_resume, hms_tactic_refine, hms_tactic_evolve,
    hms_tactic_revive, hms_tactic_promote;

const hms_tactic *hms_tactic_of(hms_tactic_id tactic);

/* Gives the turn to the tactic that is owed it. False if none has anything to do. */
bool hms_tactics_begin(hms_search *search);

/* Books evaluations to a tactic. */
void hms_tactics_charge(hms_search *search, hms_tactic_id tactic, double evaluations);

/* Starts an evolutionary deme to go on from a site where LOCOPT has stalled. */
void hms_refine_stalled(hms_search *search, hms_site *site);

/* Resumes the best site out of turn when the budget is running out. */
void hms_resume_urgent(hms_search *search);

#endif
