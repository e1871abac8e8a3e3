/* Racing: each local search gets short allowances, for as long as it is worth them. */
#ifndef HMS_SITES_RACE_H
#define HMS_SITES_RACE_H

#include "agents/local/sites/state.h"

size_t hms_race_allowance(const hms_site_deme *deme, const hms_search *search);

/* How many evaluations the search may keep in flight. */
uint32_t hms_race_workers(const hms_site_deme *deme, const hms_search *search);

/* The search has used an allowance. It ends, pauses or is due for another. Returns whether that is
 * to follow at once, without waiting for a free worker. */
bool hms_race_report(hms_site_deme *deme, hms_search *search, const Hms__Report *report);

#endif
