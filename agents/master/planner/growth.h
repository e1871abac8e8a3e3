/* Decides, after each allowance, what becomes of an evolutionary deme. */
#ifndef HMS_PLANNER_GROWTH_H
#define HMS_PLANNER_GROWTH_H

#include "agents/master/planner/survey.h"

/* Evaluations until the deme's next report. */
size_t hms_growth_allowance(const hms_deme *deme);

/* `point` is the report's best. */
void hms_growth_report(hms_survey *survey, hms_deme *deme, const hms_job_report *report,
                       const double *point);

#endif
