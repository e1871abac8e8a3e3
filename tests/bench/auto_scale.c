/* Whether the CPU time of an evaluation stays flat as a run of `auto` grows, beside that of
 * `multistart`, which decides nothing. The objective is Rastrigin's function, cheap and shifted. */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "bench/common/landscapes.h"
#include "bench/common/problems.h"
#include "support/memory.h"

static bool evaluate(void *context, const double *x, size_t level, double *y) {
    size_t n = *(const size_t *)context;
    double z[BENCH_MAX_PARAMETERS];
    (void)level;
    for (size_t i = 0; i < n; i++)
        z[i] = x[i] - 3 * cos((double)i);
    y[0] = bench_rastrigin(z, n);
    return true;
}

static void measure(const char *strategy, size_t n, uint64_t evaluations) {
    double lower[BENCH_MAX_PARAMETERS], upper[BENCH_MAX_PARAMETERS];
    for (size_t i = 0; i < n; i++) {
        lower[i] = -5;
        upper[i] = 5;
    }
    bench_function function = {
        .n = n, .lower = lower, .upper = upper, .evaluate = evaluate, .context = &n};
    clock_t began = clock();
    bench_outcome outcome = bench_search(
        &function, &(bench_settings){
                       .strategy = strategy, .seed = 1, .evaluations = evaluations, .target = NAN});
    double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    printf("%-10s %3zu parameters %8.0f evaluations %5.1f us each   best %-8.3g %zu minima\n",
           strategy, n, (double)outcome.evaluations, 1e6 * seconds / outcome.evaluations,
           outcome.minima[0].objective, outcome.n_minima);
    fflush(stdout);
    bench_outcome_free(&outcome);
}

int main(void) {
    static const struct {
        size_t n;
        uint64_t evaluations;
    } RUNS[] = {{1, 100000}, {10, 10000}, {10, 100000}, {10, 1000000}, {100, 100000}};
    for (size_t k = 0; k < HMS_COUNT(RUNS); k++) {
        measure("auto", RUNS[k].n, RUNS[k].evaluations);
        measure("multistart", RUNS[k].n, RUNS[k].evaluations);
    }
    return 0;
}
