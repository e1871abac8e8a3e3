/* When a run that is told no target first gets below certain values. */
#ifndef HMS_BENCH_HITS_H
#define HMS_BENCH_HITS_H

#include "bench/common/ert.h"

/* Adds one run to erts[count], for the falling targets[count]. It is cut short at the last. */
void bench_first_hits(const bench_function *function, bench_settings settings,
                      const double *targets, size_t count, bench_ert *erts);

#endif
