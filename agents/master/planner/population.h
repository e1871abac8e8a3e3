/* Decides, after each allowance, what becomes of an evolutionary deme. */
#ifndef HMS_PLANNER_POPULATION_H
#define HMS_PLANNER_POPULATION_H

#include "agents/master/planner/search.h"

/* Evaluations until the deme's next report. */
size_t hms_population_allowance(const hms_deme *deme);

/* `point` is the report's best. */
void hms_population_report(hms_search *search, hms_deme *deme, const hms_job_report *report,
                           const double *point);

#endif
