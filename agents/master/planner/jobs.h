/* Turns a search's batches and demes into jobs, and takes their reports back to it. */
#ifndef HMS_PLANNER_JOBS_H
#define HMS_PLANNER_JOBS_H

#include "agents/master/planner/search.h"

/* What the latest job points to. Start from {0}, and free the points. */
typedef struct {
    double *points;
    hms_setting population;
} hms_job_memory;

/* Hands out work that has been decided on. False if there is none. */
bool hms_jobs_issue(hms_search *search, hms_job_memory *memory, hms_job *job);

/* False if the report is not for this search. */
bool hms_jobs_hear(hms_search *search, const hms_job_report *report);

#endif
