/* What a deme of sites learns from its members' work, and how it assesses its state for the Master.
 */
#ifndef HMS_SITES_CREDIT_H
#define HMS_SITES_CREDIT_H

#include "agents/local/sites/state.h"

typedef enum { HMS_FOUND_NOTHING, HMS_FOUND_PLACE, HMS_FOUND_MINIMUM } hms_find;

/* A search has ended or is to pause, and is not on the map yet. */
void hms_credit(hms_site_deme *deme, const hms_search *search, hms_find find);

/* A variation is over. `site` may be NULL. */
void hms_credit_variation(hms_site_deme *deme, hms_site *site, hms_operator op,
                          const Hms__Report *done, bool has_child);

void hms_credit_charge(hms_site_deme *deme, hms_operator op, double evaluations);

/* Until it has its own, the deme goes by what a coarser level knows of the ground. */
void hms_credit_inherit(hms_site_deme *deme);

/* Brings the assessment up to date. */
void hms_credit_assess(hms_site_deme *deme);

#endif
