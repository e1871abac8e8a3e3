/* Which minimum each draw from a posterior belongs to. */
#ifndef HMS_RESULT_MODES_H
#define HMS_RESULT_MODES_H

#include "results/uncertainty/posterior.h"

/* Fills in the posterior's `minima` and `probabilities`. A mode that the search has no minimum in
 * gets its best run listed as one that has not converged. */
void hms_result_label_draws(hms_result *result, hms_reader *reader);

/* A mode's draws follow each other. This is where those that begin at `first` end. */
size_t hms_mode_end(const Hms__Sample *sample, size_t first);

#endif
