#include "bench/common/hits.h"

#include <math.h>

typedef struct {
    const bench_function *function;
    const double *targets;
    size_t count, met;
    bench_ert *erts;
    double calls;
    bool met_all;
} watch;

static void add_run(bench_ert *ert, double cost, bool succeeded) {
    ert->cost += cost;
    ert->squares += cost * cost;
    ert->runs++;
    ert->successes += succeeded;
}

static bool evaluate(void *context, const double *x, size_t level, double *y) {
    watch *self = context;
    const bench_function *function = self->function;
    self->calls++;
    if (!function->evaluate(function->context, x, level, y))
        return false;
    double objective = function->m ? 0 : y[0];
    for (size_t j = 0; j < function->m; j++)
        objective += y[j] * y[j];
    for (; self->met < self->count && objective <= self->targets[self->met]; self->met++)
        add_run(&self->erts[self->met], self->calls, true);
    self->met_all = self->met == self->count;
    return true;
}

void bench_first_hits(const bench_function *function, bench_settings settings,
                      const double *targets, size_t count, bench_ert *erts) {
    watch self = {.function = function, .targets = targets, .count = count, .erts = erts};
    bench_function watched = *function;
    watched.evaluate = evaluate;
    watched.context = &self;
    settings.target = NAN;
    settings.interrupt = &self.met_all;
    bench_outcome outcome = bench_search(&watched, &settings);
    bench_outcome_free(&outcome);
    for (; self.met < count; self.met++)
        add_run(&erts[self.met], self.calls, false);
}
