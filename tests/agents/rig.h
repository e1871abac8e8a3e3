/* Runs the whole swarm of `auto` on a function in a cube. */
#ifndef HMS_TESTS_AUTO_RIG_H
#define HMS_TESTS_AUTO_RIG_H

#include "bench/common/search.h"
#include "check.h"
#include "support/random.h"

enum { RIG_MOST_PARAMETERS = 100 };

typedef struct {
    size_t n, m;
    double lower, upper;
    /* y[m], or the objective in y[0]. NaN is a failure. */
    void (*model)(const double *x, size_t n, size_t level, double *y);
    size_t n_levels;
    const double *start;
    uint64_t seed, budget;
    double target; /* 0 for none. */
    uint32_t wanted, width;
    /* The objective is times `gain` plus `offset`, and parameter 0 is in units of `unit`. */
    double gain, offset, unit;
} rig_setup;

typedef struct {
    rig_setup setup;
    bench_outcome outcome;
    uint64_t evaluations;
    double lowest, first[RIG_MOST_PARAMETERS];
} rig;

static inline double rig_target(const rig *self) {
    return self->setup.target ? self->setup.target * self->setup.gain + self->setup.offset : NAN;
}

static inline bool rig_evaluate(void *context, const double *point, size_t level, double *y) {
    rig *self = context;
    const rig_setup *setup = &self->setup;
    double x[RIG_MOST_PARAMETERS] = {0};
    for (size_t i = 0; i < setup->n; i++)
        x[i] = i ? point[i] : point[i] * setup->unit;
    if (!self->evaluations++)
        memcpy(self->first, point, setup->n * sizeof *point);
    setup->model(x, setup->n, setup->n_levels ? level + 3 - setup->n_levels : 2, y);
    y[0] = y[0] * setup->gain + setup->offset;
    return !isnan(y[0]);
}

static inline rig rig_run(rig_setup setup) {
    static const double COSTS[] = {1.0 / 6, 1.0 / 3, 1};
    setup.gain = setup.gain ? setup.gain : 1;
    setup.unit = setup.unit ? setup.unit : 1;
    double lower[RIG_MOST_PARAMETERS], upper[RIG_MOST_PARAMETERS];
    for (size_t i = 0; i < setup.n; i++) {
        lower[i] = setup.lower / (i ? 1 : setup.unit);
        upper[i] = setup.upper / (i ? 1 : setup.unit);
    }
    rig self = {.setup = setup};
    self.outcome =
        bench_search(&(bench_function){setup.n, setup.m, lower, upper, setup.start, setup.n_levels,
                                       COSTS + 3 - setup.n_levels, rig_evaluate, &self},
                     &(bench_settings){.strategy = "auto",
                                       .seed = setup.seed,
                                       .evaluations = setup.budget,
                                       .target = rig_target(&self),
                                       .minima = setup.wanted,
                                       .width = setup.width});
    self.lowest = self.outcome.n_minima ? self.outcome.minima[0].objective : INFINITY;
    return self;
}

/* Of the converged minima. */
static inline size_t rig_count_below(const rig *self, double ceiling) {
    size_t count = 0;
    for (size_t k = 0; k < self->outcome.n_minima; k++)
        count += self->outcome.minima[k].converged && self->outcome.minima[k].objective <= ceiling;
    return count;
}

static inline void rig_close(rig *self) {
    bench_outcome_free(&self->outcome);
}

#endif
