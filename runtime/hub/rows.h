/* The objective of each result, and the residuals and Jacobians that agents ask for.
 *
 * Those rows can be far larger than all else, so no packet, log or checkpoint holds them: they join
 * an answer only as it is delivered. The latest are at hand, and others come from the store. */
#ifndef HMS_HUB_ROWS_H
#define HMS_HUB_ROWS_H

#include "problem/objective/objective.h"
#include "runtime/hub/events.h"

typedef struct hms_rows hms_rows;

/* The objective must outlive it. */
hms_rows *hms_rows_new(const hms_hub_config *config, hms_objective *objective, hms_ending *ending,
                       hms_records *records, hms_events *events);
void hms_rows_destroy(hms_rows **rows);

/* The objective of a call that succeeded; INFINITY if its outputs are of no use. `jacobian_of` is
 * the evaluation at whose point a Jacobian was taken. */
double hms_rows_score(hms_rows *rows, const Hms__Evaluation *result, bool will_be_wanted,
                      uint64_t jacobian_of);

/* Gives the delivery the rows that its message wants, if any, for the caller to free. Returns false
 * if they cannot be had, which ends the run. */
bool hms_rows_attach(hms_rows *rows, Hms__Deliver *delivery);

#endif
