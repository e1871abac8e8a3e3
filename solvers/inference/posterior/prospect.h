/* Looks for modes that the search has missed. A search wants the best minimum, and may never visit
 * one that is a little worse and holds much of the mass. One emulator of all runs is descended from
 * many starts, which costs no runs, and the model is asked where a good fit is likeliest on unknown
 * ground. */
#ifndef HMS_PROSPECT_H
#define HMS_PROSPECT_H

#include "solvers/inference/posterior/agenda.h"

/* Adds up to `count` prospects. Runs within `depth` of the best log density mark known ground. The
 * kernel is that of the whole space, which must be bounded. */
void hms_agenda_prospect(hms_agenda *agenda, const hms_regions *regions, const hms_runs *runs,
                         hms_kernel *kernel, double depth, size_t count, hms_random *random);

#endif
