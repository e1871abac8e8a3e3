/* Which member a deme of sites calls, and for what. */
#ifndef HMS_SITES_ACTIONS_H
#define HMS_SITES_ACTIONS_H

#include "agents/local/sites/state.h"

/* Each of these fills in an owned call, and returns the member that it is for, or 0. */

/* What cannot wait, or else the operator whose turn it is. */
hms_address hms_actions_choose(hms_site_deme *deme, Hms__Talk *call);

/* SPROUT with the call's operator. The call gets the seed. */
hms_address hms_sprouts_choose(hms_site_deme *deme, Hms__Talk *call);

/* Whether there is work that cannot wait. */
bool hms_actions_are_urgent(hms_site_deme *deme);

/* The site that should sprout out of turn, and with which operator; or NULL. */
hms_site *hms_sprouts_urgent(const hms_site_deme *deme, hms_operator *op);

/* The best site that the finest level has yet to be given, or NULL. */
hms_site *hms_sprouts_promotable(const hms_site_deme *deme);

#endif
