/* Fits whose posteriors are far from Gaussian, and references for them from long chains. */
#ifndef HMS_BENCH_POSTERIORS_H
#define HMS_BENCH_POSTERIORS_H

#include "bench/common/search.h"

enum { BENCH_POSTERIOR_PARAMETERS = 12, BENCH_POSTERIOR_OUTPUTS = 60, BENCH_SHARES = 5 };

typedef struct {
    const char *name;
    size_t n, m;
    void (*model)(const double *x, double *y);
    double sigma;
    bool known_sigma;
    double lower[BENCH_POSTERIOR_PARAMETERS], upper[BENCH_POSTERIOR_PARAMETERS];
    double truth[BENCH_POSTERIOR_PARAMETERS];
    bool (*in_second_mode)(const double *x); /* NULL if it has one. */
} bench_posterior_family;

/* Ends with a NULL name. */
extern const bench_posterior_family bench_posterior_families[];

/* An instance has measurements of its own. The function gives the weighted residuals. */
typedef struct {
    const bench_posterior_family *family;
    double measured[BENCH_POSTERIOR_OUTPUTS];
    bench_function function;
} bench_posterior;

/* NULL if there is no such family. The caller frees it. */
bench_posterior *bench_posterior_new(const char *name, uint64_t instance);
double bench_posterior_log_density(const bench_posterior *posterior, const double *x);

/* Each marginal's 2.5, 16, 50, 84 and 97.5% quantiles, and the mass of the second mode. */
typedef struct {
    double quantiles[BENCH_POSTERIOR_PARAMETERS][BENCH_SHARES];
    double second_mode;
    double own_error; /* bench_posterior_error() of an independent chain of the same length. */
} bench_reference;

bench_reference bench_posterior_reference(const bench_posterior *posterior);

/* The largest miss of a cumulative share or a mode's mass. `weights` may be NULL. */
double bench_posterior_error(const bench_posterior *posterior, const bench_reference *reference,
                             const double *points, const double *weights, size_t count);

#endif
