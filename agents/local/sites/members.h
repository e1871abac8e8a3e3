/* The members of a deme of sites: their births, meetings and deaths, and whose energy lets it act.
 */
#ifndef HMS_SITES_MEMBERS_H
#define HMS_SITES_MEMBERS_H

#include "agents/local/sites/state.h"

/* Makes a member that is due to run LOCOPT from `start`, in search coordinates, with half of the
 * energy of `parent` or else of the richest. Valid until the next search is made or ends. NULL if
 * nobody has energy to spare. */
hms_search *hms_members_bear(hms_site_deme *deme, hms_operator op, hms_address parent,
                             const Hms__Individual *start);

/* The member that stands at the site, if it is alive and has nothing under way; else NULL. */
Hms__Member *hms_members_idle_at(const hms_site_deme *deme, const hms_site *site);

/* The site of the idle member with the most energy for each time that it has used the operator, or
 * NULL. */
hms_site *hms_members_actor(const hms_site_deme *deme, hms_operator op);

/* Whom a member meets when its search has put it on the map: the richest if it has bettered that,
 * else its parent. NULL if there is nobody to meet. */
const hms_site *hms_members_opponent(const hms_site_deme *deme, const hms_search *search);

/* The loser keeps no more of their energy than its share of their merit. */
void hms_members_meet(hms_site_deme *deme, hms_address winner, hms_address loser);

/* Members with no site and no work die, and so do the poorest of too many. The richest inherits.
 * Returns whether any did. */
bool hms_members_cull(hms_site_deme *deme);

#endif
