/* Decides, after each allowance, whether a local search goes on, waits or ends. */
#ifndef HMS_PLANNER_RACE_H
#define HMS_PLANNER_RACE_H

#include "agents/master/planner/search.h"

/* Evaluations until the deme's next report. */
size_t hms_race_allowance(const hms_search *search, const hms_deme *deme);

/* `point` is the report's best. */
void hms_race_report(hms_search *search, hms_deme *deme, const hms_job_report *report,
                     const double *point);

/* A search that comes this close to the site, and is no better, may be stopped. */
double hms_race_basin(const hms_search *search, const hms_site *site);

#endif
