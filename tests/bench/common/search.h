/* Runs a whole strategy on a C function: the real agents on the inline scheduler, with no disk. */
#ifndef HMS_BENCH_SEARCH_H
#define HMS_BENCH_SEARCH_H

#include <stdbool.h>

#include "runtime/store/store.h"
#include "runtime/worker/worker.h"

typedef struct {
    size_t n;
    size_t m; /* Residuals; 0 if y[0] is the objective. */
    const double *lower, *upper;
    const double *start; /* Or NULL. */
    size_t n_levels;     /* Of accuracy, coarsest first; 0 if it has none. */
    const double *cost;  /* [n_levels] */
    bool (*evaluate)(void *context, const double *x, size_t level, double *y);
    void *context;
} bench_function;

typedef struct {
    const char *strategy;
    const char *tree; /* In place of the strategy's levels: "ENGINE name=1 name=2 / ENGINE ...". */
    uint64_t seed;
    uint64_t evaluations; /* 0 for no limit. */
    double target;        /* NaN for none. */
    uint32_t minima;
    uint32_t width;
    const bool *interrupt; /* Ends the run once it is true. Or NULL. */
    bool posterior, known_sigma;
} bench_settings;

typedef struct {
    double *x;
    double objective;
    bool converged;
    uint64_t found_at;
    uint64_t undetermined; /* A bit for each of the first parameters. */
} bench_minimum;

typedef struct {
    bool reached_target;
    uint64_t evaluations, cached;
    double weighted, unseen;
    uint64_t by_level[8];
    size_t n_minima; /* As result.json would list them: best first. */
    bench_minimum *minima;
    Hms__Sample *sample; /* Of the posterior; or NULL. */
} bench_outcome;

bench_outcome bench_search(const bench_function *function, const bench_settings *settings);

/* The same for a problem from hms_problem_load(), with its own model, strategy, seed and stop. */
bench_outcome bench_search_problem(const Hms__Problem *problem);

void bench_outcome_free(bench_outcome *outcome);

/* The parts of bench_search(), for other schedulers. The problem is an owned message. */
Hms__Problem *bench_problem_new(const bench_function *function, const bench_settings *settings);
hms_worker *bench_worker_new(const Hms__Problem *problem, const bench_function *function);
hms_store *bench_store_new(const Hms__Problem *problem);
bench_outcome bench_outcome_read(hms_store *store);

/* Ends the program with the error if `made` is NULL. */
void *bench_need(void *made, const hms_error *error);

#endif
