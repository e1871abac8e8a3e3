/* What a search's end says about its tactic, and about how much is left to find. */
#ifndef HMS_PLANNER_CREDIT_H
#define HMS_PLANNER_CREDIT_H

#include "agents/master/planner/search.h"

typedef enum { HMS_FOUND_NOTHING, HMS_FOUND_PLACE, HMS_FOUND_MINIMUM } hms_find;

/* Call before the search's own site goes on the map. */
void hms_credit(hms_search *search, const hms_deme *deme, hms_find find);

#endif
