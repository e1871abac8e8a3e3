/* The 24 noiseless BBOB functions, from the definitions of Hansen, Finck, Ros and Auger (2009).
 * Instances are drawn as described there, but from hms's own random numbers. The optimum is 0. */
#ifndef HMS_BENCH_BBOB_H
#define HMS_BENCH_BBOB_H

#include "bench/common/search.h"

enum { BENCH_BBOB_FUNCTIONS = 24, BENCH_BBOB_MOST_PARAMETERS = 40 };

typedef struct bench_bbob bench_bbob;

/* `number` counts from 1, and n is at least 2. The caller frees it with free(). */
bench_bbob *bench_bbob_new(int number, size_t n, uint64_t instance);

bench_function bench_bbob_function(bench_bbob *bbob);

/* [n] */
const double *bench_bbob_optimum(const bench_bbob *bbob);

#endif
