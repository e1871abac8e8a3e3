/* What each part of the strategy auto is worth. With that part turned off, in runs that have a
 * budget and no target: the cost of the first hit, and the share of all best minima that is found.
 *
 *   auto_ablation DATA [SEEDS] */
#include <math.h>
#include <stdio.h>

#include "agents/common/operators.h"
#include "bench/common/hits.h"
#include "bench/common/niching.h"
#include "bench/common/problems.h"
#include "bench/common/trials.h"
#include "support/memory.h"

/* A run may use so many evaluations a parameter, and a miss counts as two budgets. */
enum { BUDGET = 600, FIRST_SEED = 101 };

#define BIT(part) (1U << (part))

static const struct {
    const char *name;
    unsigned parts;
} CASES[] = {
    {"nothing", 0},
    {"energy", BIT(HMS_PART_ENERGY)},
    {"GET", BIT(HMS_PART_GET)},
    {"rejection", BIT(HMS_PART_REJECTION)},
    {"deterioration", BIT(HMS_PART_DETERIORATION)},
    {"MUTATE", BIT(HMS_OPERATOR_SCAN) | BIT(HMS_OPERATOR_REDRAW) | BIT(HMS_OPERATOR_NUDGE) |
                   BIT(HMS_OPERATOR_REVIVE)},
    {"scan", BIT(HMS_OPERATOR_SCAN)},
    {"redraw", BIT(HMS_OPERATOR_REDRAW)},
    {"nudge", BIT(HMS_OPERATOR_NUDGE)},
    {"revive", BIT(HMS_OPERATOR_REVIVE)},
    {"CROSSOVER", BIT(HMS_OPERATOR_TREND) | BIT(HMS_OPERATOR_BLEND)},
    {"blend", BIT(HMS_OPERATOR_BLEND)},
    {"trend", BIT(HMS_OPERATOR_TREND)},
    {"LOCOPT resumed", BIT(HMS_OPERATOR_RESUME)},
    {"SPROUT", BIT(HMS_OPERATOR_EVOLVE) | BIT(HMS_OPERATOR_REFINE)},
    {"wide CMA-ES", BIT(HMS_OPERATOR_EVOLVE)},
    {"narrow CMA-ES", BIT(HMS_OPERATOR_REFINE)},
};

/* Those that one local search seldom solves. */
static const char *const FAMILIES[] = {"ackley-10",       "rastrigin-5",
                                       "schwefel-5",      "cusps-5",
                                       "steps-6",         "levy-10",
                                       "turned-levy-6",   "turned-styblinski-5",
                                       "turned-ackley-6", "skewed-rastrigin-6",
                                       "lunacek-4",       "schaffer-5",
                                       "salomon-3",       "pits-5",
                                       "wells-4",         "grooves-6",
                                       "swell-5",         "peaks-9",
                                       "sines-8",         "lorentz-12",
                                       "robust-peaks-6",  "chirp-5",
                                       "predators-4",     "sources-9",
                                       "epidemic-5",      "stairs-9"};

/* Those of the niching suite that a tenth of their budget does not always solve. */
static const size_t NICHING[] = {6, 7, 8, 9, 11, 12, 13, 14, 15, 16, 17, 18};

static double mean_cost(const char *name, const char *tree, size_t seeds) {
    bench_ert ert = {0};
    double budget = 0;
    for (uint64_t seed = FIRST_SEED; seed < FIRST_SEED + seeds; seed++) {
        bench_problem *problem = bench_problem_draw(bench_family_find(name), seed);
        bench_settings settings = {
            .tree = tree, .seed = seed, .evaluations = BUDGET * problem->function.n};
        bench_first_hits(&problem->function, settings, &problem->target, 1, &ert);
        budget = (double)settings.evaluations;
        bench_problem_destroy(&problem);
    }
    return (ert.cost + (double)(ert.runs - ert.successes) * budget) / (double)ert.runs;
}

/* Returns the mean peak ratio. Its standard error is from the scatter between seeds. */
static double peak_ratio(const char *data, const char *tree, size_t seeds, double *error_of_mean) {
    size_t count = HMS_COUNT(NICHING);
    double mean = 0, variance = 0;
    for (size_t f = 0; f < HMS_COUNT(NICHING); f++) {
        hms_error error;
        bench_niching *niching = bench_need(bench_niching_open(data, NICHING[f], &error), &error);
        double sum = 0, squares = 0;
        for (uint64_t seed = FIRST_SEED; seed < FIRST_SEED + seeds; seed++) {
            bench_outcome outcome =
                bench_search(bench_niching_function(niching),
                             &(bench_settings){.tree = tree,
                                               .seed = seed,
                                               .evaluations = bench_niching_budget(niching) / 10,
                                               .target = NAN});
            double ratio = bench_peak_ratio(niching, &outcome);
            sum += ratio;
            squares += ratio * ratio;
            bench_outcome_free(&outcome);
        }
        mean += sum / seeds / count;
        variance += fmax(squares - sum * sum / seeds, 0) / (seeds - 1.0) / seeds / count / count;
        bench_niching_close(&niching);
    }
    *error_of_mean = sqrt(variance);
    return mean;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        fputs("usage: auto_ablation DATA [SEEDS]\n", stderr);
        return HMS_BAD_INPUT;
    }
    size_t seeds = bench_count_argument(argc, argv, 2, 20), count = HMS_COUNT(FAMILIES);
    double whole[HMS_COUNT(FAMILIES)] = {0};
    puts("| Turned off | First hit | Worst family | Peak ratio |\n|---|---|---|---|");
    for (size_t k = 0; k < HMS_COUNT(CASES); k++) {
        char *tree = hms_format("probe // without=%u", CASES[k].parts);
        double logs = 0, squares = 0, worst = 0, error = 0;
        const char *loser = "";
        for (size_t f = 0; f < HMS_COUNT(FAMILIES); f++) {
            double cost = mean_cost(FAMILIES[f], tree, seeds);
            whole[f] = k ? whole[f] : cost;
            logs += log(cost / whole[f]) / count;
            squares += pow(log(cost / whole[f]), 2) / count;
            loser = cost / whole[f] > worst ? FAMILIES[f] : loser;
            worst = fmax(worst, cost / whole[f]);
        }
        double ratio = peak_ratio(argv[1], tree, 2 + seeds / 5, &error);
        printf("| %s | %.2f ± %.2f | %s, %.1f | %.3f ± %.3f |\n", CASES[k].name, exp(logs),
               exp(logs) * sqrt((squares - logs * logs) / (count - 1)), loser, worst, ratio, error);
        fflush(stdout);
        free(tree);
    }
    return 0;
}
