/* A minimum as the files that PEST's users and pyEMU read. */
#ifndef HMS_PEST_RESULTS_H
#define HMS_PEST_RESULTS_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* Writes NAME.RANK.par and NAME.RANK.rei into the folder, NAME being the problem's. `rank` counts
 * from 1, and 0 gives NAME.par and NAME.rei. `values` are those of the searched parameters, and
 * `outputs` the model's there. */
bool hms_pest_write_results(const Hms__Problem *problem, const char *folder, size_t rank,
                            const double *values, const double *outputs, hms_error *error);

/* Removes the files of the ranks after `last`, which an earlier ending of the run may have left. */
void hms_pest_remove_results_after(const Hms__Problem *problem, const char *folder, size_t last);

/* The slopes[outputs][searched] by the search coordinates as a .jcb file, with a row for each prior
 * equation of a PEST case after them. */
bool hms_pest_write_jacobian(const Hms__Problem *problem, const char *path, const double *slopes,
                             hms_error *error);

#endif
