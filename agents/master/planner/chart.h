/* Enters where a search stopped on the map and among the minima. */
#ifndef HMS_PLANNER_CHART_H
#define HMS_PLANNER_CHART_H

#include "agents/master/planner/survey.h"

/* The deme is done, and its record goes. */
void hms_chart_end(hms_survey *survey, hms_deme *deme, const hms_job_report *report,
                   bool converged);

/* The search moved by `stride` in its last allowance, and is to wait. */
void hms_chart_pause(hms_survey *survey, hms_deme *deme, double stride);

/* The search goes on, and its point is put on the map meanwhile. */
void hms_chart_progress(hms_survey *survey, hms_deme *deme);

/* The search is falling into a known site, and is to be dropped. */
void hms_chart_capture(hms_survey *survey, hms_deme *deme);

#endif
