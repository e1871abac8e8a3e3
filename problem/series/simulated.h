/* The series whose outputs are read from the tables that a command writes. */
#ifndef HMS_PROBLEM_SIMULATED_H
#define HMS_PROBLEM_SIMULATED_H

#include "proto/problem.pb-c.h"
#include "solvers/forward/exchange.h"

typedef struct hms_simulated hms_simulated;

extern const hms_exchange hms_simulated_exchange;

/* NULL if no series has a table. Otherwise it enters itself in the spec, and leaves there only the
 * other series' outputs, which the model gives in its usual way. */
hms_simulated *hms_simulated_new(const Hms__Observations *observations, hms_model_spec *spec);
void hms_simulated_destroy(hms_simulated **simulated);

/* Calls the open model, and fills outputs[] of all series. */
hms_call_status hms_simulated_evaluate(hms_simulated *simulated, const hms_model_kind *kind,
                                       void *model, const hms_call *call, double *outputs,
                                       hms_error *why);

#endif
