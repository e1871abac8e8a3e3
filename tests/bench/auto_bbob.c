/* The strategy auto on BBOB, with a budget and no target, against the best of published solvers. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "bench/common/bbob.h"
#include "bench/common/hits.h"
#include "bench/common/trials.h"
#include "support/memory.h"
#include "support/table.h"

enum { PRECISIONS = 7, FIRST_ERT_COLUMN = 3, BUDGET = 1000, CAP = 5, REWARDS_THE_ORIGIN = 19 };

static const double TARGETS[PRECISIONS] = {10, 1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7};

typedef struct {
    const hms_table *peers;
    size_t n, instances, first;
    double logs, pairs;
} study;

static double cell(const hms_table *table, size_t row, size_t column) {
    return strtod(hms_table_text(table, row, column), NULL);
}

static double best_peer(const study *self, int number, size_t precision) {
    double best = INFINITY;
    for (size_t row = 0; row < hms_table_rows(self->peers); row++)
        if (cell(self->peers, row, 1) == number && cell(self->peers, row, 2) == (double)self->n)
            best = fmin(best, cell(self->peers, row, FIRST_ERT_COLUMN + precision));
    return best;
}

static void measure(study *self, int number) {
    bench_ert erts[PRECISIONS] = {{0}};
    for (uint64_t seed = self->first; seed < self->first + self->instances; seed++) {
        bench_bbob *bbob = bench_bbob_new(number, self->n, seed);
        bench_function function = bench_bbob_function(bbob);
        bench_first_hits(
            &function,
            (bench_settings){.strategy = "auto", .seed = seed, .evaluations = BUDGET * self->n},
            TARGETS, PRECISIONS, erts);
        free(bbob);
    }
    double cap = (double)(CAP * BUDGET * self->n), logs = 0, pairs = 0;
    printf("f%-2d", number);
    for (size_t k = 0; k < PRECISIONS; k++) {
        double own = fmin(bench_ert_value(&erts[k]), cap);
        double peer = fmin(best_peer(self, number, k), cap);
        printf(" %7.0f", bench_ert_value(&erts[k]));
        logs += log(own / peer);
        pairs += own < cap || peer < cap;
    }
    printf("   ratio %.2f\n", exp(logs / fmax(pairs, 1)));
    fflush(stdout);
    self->logs += logs;
    self->pairs += pairs;
}

int main(int argc, char **argv) {
    study self = {.n = bench_count_argument(argc, argv, 2, 5),
                  .instances = bench_count_argument(argc, argv, 3, 15),
                  .first = bench_count_argument(argc, argv, 4, 1)};
    if (argc < 2 || self.n < 2 || self.n > BENCH_BBOB_MOST_PARAMETERS) {
        fputs("usage: auto_bbob DATA [PARAMETERS [INSTANCES [FIRST [FUNCTION...]]]]\n", stderr);
        return HMS_BAD_INPUT;
    }
    hms_error error;
    char *path = hms_format("%s/bbob/peer-ert.csv", argv[1]);
    hms_table *peers = bench_need(hms_table_read(path, NULL, &error), &error);
    self.peers = peers;
    for (int number = 1; number <= BENCH_BBOB_FUNCTIONS; number++) {
        bool chosen = argc <= 5 && number != REWARDS_THE_ORIGIN;
        for (int k = 5; k < argc; k++)
            chosen = chosen || bench_count_argument(argc, argv, k, 0) == (size_t)number;
        if (chosen)
            measure(&self, number);
    }
    printf("%zu-D: ERT / best peer's, geometric mean %.3f\n", self.n, exp(self.logs / self.pairs));
    hms_table_destroy(&peers);
    free(path);
    return 0;
}
