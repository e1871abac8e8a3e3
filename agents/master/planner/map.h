/* Enters where a search stopped on the map and among the minima. */
#ifndef HMS_PLANNER_MAP_H
#define HMS_PLANNER_MAP_H

#include "agents/master/planner/search.h"

/* The deme is done, and its record goes. */
void hms_map_end(hms_search *search, hms_deme *deme, const hms_job_report *report, bool converged);

/* The search moved by `stride` in its last allowance, and is to wait. */
void hms_map_pause(hms_search *search, hms_deme *deme, double stride);

/* The search goes on, and its point is put on the map meanwhile. */
void hms_map_progress(hms_search *search, hms_deme *deme);

/* The search is falling into a known site, and is to be dropped. */
void hms_map_capture(hms_search *search, hms_deme *deme);

#endif
