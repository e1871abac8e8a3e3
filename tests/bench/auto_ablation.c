/* What each part of the strategy auto is worth: the cost of the first hit with that part turned
 * off, in runs that have a budget and no target. */
#include <math.h>
#include <stdio.h>

#include "agents/common/operators.h"
#include "bench/common/hits.h"
#include "bench/common/problems.h"
#include "bench/common/trials.h"
#include "support/memory.h"

/* A run may use so many evaluations a parameter, and a miss counts as two budgets. */
enum { BUDGET = 600 };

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

static double mean_cost(const char *name, unsigned parts, size_t seeds) {
    char *tree = hms_format("probe // without=%u", parts);
    bench_ert ert = {0};
    double budget = 0;
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        bench_problem *problem = bench_problem_draw(bench_family_find(name), seed);
        bench_settings settings = {
            .tree = tree, .seed = seed, .evaluations = BUDGET * problem->function.n};
        bench_first_hits(&problem->function, settings, &problem->target, 1, &ert);
        budget = (double)settings.evaluations;
        bench_problem_destroy(&problem);
    }
    free(tree);
    return (ert.cost + (double)(ert.runs - ert.successes) * budget) / (double)ert.runs;
}

int main(int argc, char **argv) {
    size_t seeds = bench_count_argument(argc, argv, 1, 20);
    double whole[HMS_COUNT(FAMILIES)] = {0};
    size_t count = HMS_COUNT(FAMILIES);
    puts("| Turned off | Cost | Worst family |\n|---|---|---|");
    for (size_t k = 0; k < HMS_COUNT(CASES); k++) {
        double logs = 0, squares = 0, worst = 0;
        const char *loser = "";
        for (size_t f = 0; f < HMS_COUNT(FAMILIES); f++) {
            double cost = mean_cost(FAMILIES[f], CASES[k].parts, seeds);
            whole[f] = k ? whole[f] : cost;
            logs += log(cost / whole[f]) / count;
            squares += pow(log(cost / whole[f]), 2) / count;
            loser = cost / whole[f] > worst ? FAMILIES[f] : loser;
            worst = fmax(worst, cost / whole[f]);
        }
        if (k)
            printf("| %s | %.2f ± %.2f | %s, %.1f |\n", CASES[k].name, exp(logs),
                   exp(logs) * sqrt((squares - logs * logs) / (count - 1)), loser, worst);
        fflush(stdout);
    }
    return 0;
}
