#include "bench/common/scenario.h"

#include <math.h>
#include <string.h>

#include "problem/strategy.h"

static const char *const TREES[] = {
    "memetic population=3 energy=2",
    "sea population=6 / memetic population=2 energy=3 patience=2 // processes=12",
    "memetic population=2 energy=2 / cmaes patience=2 / locopt // deterioration_radius=3",
};

/* A bowl with ripples, which coarse levels see shifted. */
static bool evaluate(void *context, const double *x, size_t level, double *y) {
    const scenario *self = context;
    size_t n = self->function.n;
    double bias =
        self->function.n_levels ? 0.05 * (double)(self->function.n_levels - 1 - level) : 0;
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        double gap = x[i] - self->optimum[i] + bias, ripple = 2 * sin(2 * gap);
        sum += gap * gap + ripple * ripple;
        if (self->function.m) {
            y[2 * i] = gap;
            y[2 * i + 1] = ripple;
        }
    }
    if (!self->function.m)
        y[0] = sum;
    return !self->has_failing_region || x[0] < 3.5;
}

static bool one_in(hms_random *random, size_t count) {
    return hms_random_below(random, count) == 0;
}

void scenario_draw(scenario *drawn, hms_random *random) {
    static const double COST[] = {1, 2, 6};
    size_t n = 1 + hms_random_below(random, SCENARIO_MOST_PARAMETERS), n_named = 0;
    *drawn = (scenario){.function = {.n = n,
                                     .lower = drawn->lower,
                                     .upper = drawn->upper,
                                     .cost = COST,
                                     .evaluate = evaluate,
                                     .context = drawn}};
    drawn->function.m = one_in(random, 2) ? 2 * n : 0;
    drawn->function.n_levels = one_in(random, 4) ? HMS_COUNT(COST) : 0;
    for (size_t i = 0; i < n; i++) {
        drawn->lower[i] = -5;
        drawn->upper[i] = 5;
        drawn->optimum[i] = 6 * hms_random_uniform(random) - 3;
    }
    drawn->has_failing_region = one_in(random, 3);
    drawn->workers = 1 + hms_random_below(random, 5);
    drawn->ordered = one_in(random, 2);
    drawn->seconds = one_in(random, 3) ? 1e-5 : 0.02;

    while (hms_strategy_name(n_named))
        n_named++;
    bench_settings *settings = &drawn->settings;
    if (one_in(random, 3))
        settings->tree = TREES[hms_random_below(random, HMS_COUNT(TREES))];
    else if (one_in(random, 2))
        settings->strategy = one_in(random, 2) ? "hms" : HMS_DEFAULT_STRATEGY;
    else
        settings->strategy = hms_strategy_name(hms_random_below(random, n_named));
    if (settings->strategy && strcmp(settings->strategy, HMS_ENGINE_ENSEMBLE) == 0)
        drawn->function.m = 2 * n;
    settings->seed = hms_random_bits(random);
    settings->evaluations = 20 + hms_random_below(random, 400);
    settings->target = one_in(random, 3) ? 1e-3 : NAN;
    settings->minima = one_in(random, 6) ? 2 : 0;
    settings->width = one_in(random, 3) ? (uint32_t)(2 + hms_random_below(random, 6)) : 0;
}
