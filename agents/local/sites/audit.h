/* A local search can stop on a saddle, on a step of a rounded objective, or anywhere in a flat
 * valley. So a doubtful minimum is listed only once a second search, from close by, bears it out.
 */
#ifndef HMS_AUDIT_H
#define HMS_AUDIT_H

#include "agents/local/sites/state.h"

/* Whether a minimum that is not yet known should be held back. */
bool hms_audit_needed(hms_site_deme *deme, const hms_search *search, const hms_minimum *found);

/* Makes the member for the second search from a site that is in doubt. Returns it, or 0. */
hms_address hms_audit_begin(hms_site_deme *deme, hms_site *site);

/* Tells the Master of a minimum that has been listed, or has changed. */
void hms_audit_pass_on(hms_site_deme *deme, const hms_minimum *minimum);

typedef enum {
    HMS_AUDIT_NONE, /* The search is no audit, or its site has left the map. */
    HMS_AUDIT_CONFIRMED,
    HMS_AUDIT_REFUTED, /* It has found a way further down. */
    HMS_AUDIT_UNCLEAR
} hms_audit_verdict;

/* For a search that has ended or is to pause; `found` is NULL unless it has converged. A flat
 * valley is confirmed, and marked on the listed minimum that shares it. */
hms_audit_verdict hms_audit_judge(hms_site_deme *deme, const hms_search *search,
                                  const hms_minimum *found);

#endif
