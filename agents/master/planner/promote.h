/* Accuracy levels: the coarsest searches the box, and its best sites go on at the finest. */
#ifndef HMS_PLANNER_PROMOTE_H
#define HMS_PLANNER_PROMOTE_H

#include "agents/master/planner/search.h"

/* Promotes the coarser level's best site out of turn if it may well meet the target, or if the
 * budget is running out. */
bool hms_promote_urgent(hms_search *search);

/* Whether it is this search's turn to begin something, rather than the coarser one's. */
bool hms_promote_turn(const hms_search *search);

/* The coarser level's whole effort, over that which led to its best place. */
double hms_promote_staleness(const hms_search *search);

/* Whether the coarser level has a minimum that has not been promoted. */
bool hms_promote_pending(const hms_search *search);

/* Keeps the curvature of a coarse search at this point, if none was better. */
void hms_promote_learn(hms_search *search, const double *point, const hms_job_report *report);

/* What a new deme may assume of the curvature at its start: [n][n], or NULL. */
const double *hms_promote_curvature(const hms_search *search, const hms_deme *deme);

/* A promoted search has stopped or paused: its value tells the coarser level's bias. */
void hms_promote_compare(hms_search *search, const hms_deme *deme);

#endif
