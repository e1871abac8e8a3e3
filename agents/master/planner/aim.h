/* What a survey is after, given the run's limits and its map so far. Values are only ever compared
 * by their differences, so that the objective's scale and offset do not matter. */
#ifndef HMS_PLANNER_AIM_H
#define HMS_PLANNER_AIM_H

#include "agents/master/planner/survey.h"

/* The best value on the map; INFINITY while that is empty. */
double hms_aim_best(const hms_survey *survey);

/* Whether one point at the target ends the run, so that nothing less is worth polishing. */
bool hms_aim_hunting(const hms_survey *survey);

/* From 0 to 1: how far the run is after all good minima, rather than a better one. */
double hms_aim_breadth(const hms_survey *survey);

/* The highest value that counts as globally best, once two minima agree on that; else -INFINITY. */
double hms_aim_floor(const hms_survey *survey);

/* The value that a search must head for to matter: the target, or else the best. */
double hms_aim_goal(const hms_survey *survey);

/* Values near the best that differ by less than this are the same. */
double hms_aim_tie(const hms_survey *survey);

/* Whether so little of the budget is left that the best point must be polished now. */
bool hms_aim_closing(const hms_survey *survey);

/* Where the tactic should set out from, which counts as a try; NULL while the map is empty. */
hms_site *hms_aim_focus(hms_survey *survey, hms_tactic_id tactic);

#endif
