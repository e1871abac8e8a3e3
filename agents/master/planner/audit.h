/* A local search can stop on a saddle, on a step of a rounded objective, or anywhere in a flat
 * valley. So a doubtful minimum is listed only once a second search, from close by, bears it out.
 */
#ifndef HMS_PLANNER_AUDIT_H
#define HMS_PLANNER_AUDIT_H

#include "agents/master/planner/search.h"

/* Whether a minimum that is not yet known should be held back. */
bool hms_audit_needed(hms_search *search, const hms_deme *deme, const hms_minimum *found);

/* Starts the second search for a site that is in doubt. */
void hms_audit_begin(hms_search *search, hms_site *site);

/* Where minima are to be listed, audits do not wait for a turn. */
void hms_audit_urgent(hms_search *search);

typedef enum {
    HMS_AUDIT_NONE, /* The search is no audit, or its site has left the map. */
    HMS_AUDIT_CONFIRMED,
    HMS_AUDIT_REFUTED, /* It has found a way further down. */
    HMS_AUDIT_UNCLEAR
} hms_audit_verdict;

/* For a search that has ended or is to pause; `found` is NULL unless it has converged. A flat
 * valley is confirmed, and marked on the listed minimum that shares it. */
hms_audit_verdict hms_audit_judge(hms_search *search, const hms_deme *deme,
                                  const hms_minimum *found);

#endif
