/* What a search is after, given the run's limits and its map so far. Values are only ever compared
 * by their differences, so that the objective's scale and offset do not matter. */
#ifndef HMS_PLANNER_GOAL_H
#define HMS_PLANNER_GOAL_H

#include "agents/master/planner/search.h"

/* The best value on the map; INFINITY while that is empty. */
double hms_goal_best(const hms_search *search);

/* Whether one point at the target ends the run, so that nothing less is worth polishing. */
bool hms_goal_hunting(const hms_search *search);

/* From 0 to 1: how far the run is after all good minima, rather than a better one. */
double hms_goal_breadth(const hms_search *search);

/* The highest value that counts as globally best, once two minima agree on that; else -INFINITY. */
double hms_goal_floor(const hms_search *search);

/* The value that a search must head for to matter: the target, or else the best. */
double hms_goal_value(const hms_search *search);

/* Values near the best that differ by less than this are the same. */
double hms_goal_tie(const hms_search *search);

/* Whether so little of the budget is left that the best point must be polished now. */
bool hms_goal_closing(const hms_search *search);

/* Where the tactic should set out from, which counts as a try; NULL while the map is empty. */
hms_site *hms_goal_focus(hms_search *search, hms_tactic_id tactic);

#endif
