/* A model that gives -9999 or 1e30 for a dry cell has no value there, and the call has failed. */
#ifndef HMS_OUTPUT_CODES_H
#define HMS_OUTPUT_CODES_H

#include "proto/problem.pb-c.h"
#include "solvers/forward/model.h"

/* HMS_CALL_NOT_FINITE if an output that counts is such a code. That is also a warning, unless the
 * series' `missing` names it or there is one already. x[n_parameters] is what the model got. */
hms_call_status hms_output_codes_check(const Hms__Problem *problem, const double *x,
                                       const double *outputs, Hms__Warnings **warnings,
                                       hms_error *why);

#endif
