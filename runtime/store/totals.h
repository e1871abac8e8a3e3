/* The running counts of a run's evaluations. */
#ifndef HMS_TOTALS_H
#define HMS_TOTALS_H

#include <stdbool.h>

#include "proto/records.pb-c.h"

/* An owned message. */
Hms__Totals *hms_totals_new(size_t n_levels);

/* The order of adding does not matter, but for the last words of each kind of failure. */
void hms_totals_add(Hms__Totals *totals, const Hms__Evaluation *evaluation, bool levels_differ);

/* cost[n_levels] gets what a call at each level costs, relative to the finest: as the problem says,
 * else as measured if `may_measure` and there is something to measure. Returns false if it had to
 * take them all for equal. */
bool hms_totals_costs(const Hms__Totals *totals, const Hms__Problem *problem, bool may_measure,
                      double *cost);

#endif
