/* Enters where a search stopped on the map and among the minima. */
#ifndef HMS_MAP_H
#define HMS_MAP_H

#include "agents/local/sites/state.h"

/* LOCOPT has stopped there. */
void hms_map_end(hms_site_deme *deme, hms_search *search, const Hms__Individual *end);

/* The search moved by `stride` in its last allowance, and is to wait. */
void hms_map_pause(hms_site_deme *deme, hms_search *search, double stride);

/* The search is falling into a known site, and is over. */
void hms_map_capture(hms_site_deme *deme, hms_search *search);

#endif
