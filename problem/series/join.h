/* Reads a series' outputs from the table that the model wrote, at the places of its measurements.
 */
#ifndef HMS_PROBLEM_JOIN_H
#define HMS_PROBLEM_JOIN_H

#include "proto/problem.pb-c.h"
#include "solvers/forward/model.h"

/* Fills the series' own rows of outputs[]. A row that is not scored gets NaN where the table has no
 * value for it. */
hms_call_status hms_join_series(const Hms__Observations *observations, const Hms__Series *series,
                                const char *folder, double *outputs, hms_error *why);

#endif
