/* What a deme of sites is after, given the run's limits and its map so far. Values are only ever
 * compared by their differences, so that the objective's scale and offset do not matter. */
#ifndef HMS_SITES_GOAL_H
#define HMS_SITES_GOAL_H

#include "agents/local/sites/state.h"

enum { HMS_FEW_SITES = 7 };

/* The best value on the map; INFINITY while that is empty. */
double hms_goal_best(const hms_site_deme *deme);

/* From 0 to 1: how far the run is after all good minima, rather than a better one. */
double hms_goal_breadth(const hms_site_deme *deme);

/* Whether that is far enough to finish poor searches, and to list minima without delay. */
bool hms_goal_is_listing(const hms_site_deme *deme);

/* Whether minima are being listed, and are so few that each is worth finishing. */
bool hms_goal_wants_all(const hms_site_deme *deme);

/* Whether it is a fit with no `stop`, and every search so far has ended at one site. */
bool hms_goal_has_one_basin(const hms_site_deme *deme);

/* The highest value that counts as globally best, once two minima agree on that; else -INFINITY. */
double hms_goal_floor(const hms_site_deme *deme);

/* The value that a search must head for to matter: the target, or else the best. */
double hms_goal_value(const hms_site_deme *deme);

/* How far a value is below the middle site: the measure of a gain where there is no target. */
double hms_goal_scale(const hms_site_deme *deme, double value);

/* Values near the best that differ by less than this are the same. */
double hms_goal_tie(const hms_site_deme *deme);

/* A site has merit if it is good, and far from any better one. */
double hms_goal_merit(const hms_site_deme *deme, const hms_site *site);

#endif
