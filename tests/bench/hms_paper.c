/* The benchmarks of Smolka et al. (2015), section 3, with the trees of the examples.
 *
 * usage: hms_paper EXAMPLES_FOLDER [SEEDS] */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "bench/common/cases.h"
#include "bench/common/trials.h"
#include "problem/load.h"
#include "problem/strategy.h"
#include "support/json.h"
#include "support/random.h"

typedef struct {
    size_t runs, successes;
    double evaluations, weighted, by_level[3], best, good_minima; /* Means. */
} score;

/* The paper's SEA: its leaves' genetic settings, in a population of this size. */
#define PAPERS_SEA(population, sigma)                                                              \
    "sea population=" population " mutation_rate=0.01 crossover_rate=0.5 mutation_sigma=" sigma    \
    " // lengths=1"

/* Moves the optimum by up to 2 along each axis, differently for each seed. */
static void shift_optimum(Hms__Problem *problem) {
    hms_random random = hms_random_stream(problem->seed, 0);
    json_t *settings = json_loads(problem->model->settings, 0, NULL), *shift = json_array();
    for (size_t i = 0; i < problem->n_parameters; i++)
        json_array_append_new(shift, json_real(4 * hms_random_uniform(&random) - 2));
    json_object_set_new(settings, "options", json_pack("{so}", "shift", shift));
    char *text = json_dumps(settings, 0);
    hms_set_text(&problem->model->settings, text);
    free(text);
    json_decref(settings);
}

static score measure(Hms__Problem *problem, size_t seeds, bool shifted) {
    score total = {.runs = seeds};
    for (problem->seed = 1; problem->seed <= seeds; problem->seed++) {
        if (shifted)
            shift_optimum(problem);
        bench_outcome outcome = bench_search_problem(problem);
        total.successes += outcome.reached_target;
        total.evaluations += (double)outcome.evaluations / seeds;
        total.weighted += outcome.weighted / seeds;
        total.best += outcome.minima[0].objective / seeds;
        for (size_t level = 0; level < HMS_COUNT(total.by_level); level++)
            total.by_level[level] += (double)outcome.by_level[level] / seeds;
        for (size_t k = 0; k < outcome.n_minima; k++)
            total.good_minima +=
                (outcome.minima[k].objective <= problem->stop->target) / (double)seeds;
        bench_outcome_free(&outcome);
    }
    return total;
}

static void print_score(const char *name, score found) {
    printf("| %s | %zu/%zu | %.0f | %.0f, %.0f, %.0f | %.0f | %.2g | %.2f |\n", name,
           found.successes, found.runs, found.evaluations, found.by_level[0], found.by_level[1],
           found.by_level[2], found.weighted, found.best, found.good_minima);
    fflush(stdout);
}

static score measure_with(Hms__Problem *problem, Hms__Strategy *strategy, size_t seeds,
                          bool shifted) {
    hms_message_free(problem->strategy);
    problem->strategy = strategy;
    return measure(problem, seeds, shifted);
}

/* As in the paper, the others get the tree's mean weighted cost as their budget. */
static void compare(const char *examples, const char *name, const char *sea, size_t seeds,
                    bool shifted) {
    hms_error error;
    char *path = hms_format("%s/%s/problem.yaml", examples, name);
    Hms__Problem *problem = bench_need(hms_problem_load(path, NULL, &error), &error);
    printf("\n%s%s\n\n| | successes | evaluations | by level | weighted | best | good minima |\n"
           "|---|---|---|---|---|---|---|\n",
           name, shifted ? ", shifted" : "");
    score tree = measure(problem, seeds, shifted);
    print_score("the paper's tree", tree);
    print_score("`hms`", measure_with(problem, hms_strategy_named("hms"), seeds, shifted));
    problem->stop->evaluations = (uint64_t)round(tree.weighted);
    print_score("`multistart`",
                measure_with(problem, hms_strategy_named("multistart"), seeds, shifted));
    print_score("`sea`", measure_with(problem, hms_strategy_named("sea"), seeds, shifted));
    print_score("`sea` as in the paper",
                measure_with(problem, hms_strategy_from_text("sea", sea), seeds, shifted));
    hms_message_free(problem);
    free(path);
}

/* The misfit is in the millions at first, and far from the paper's objectives of about 1. */
static void measure_plume(size_t seeds) {
    bench_case plume = bench_case_plume();
    bench_summary runs = bench_repeat(
        &plume.function,
        (bench_settings){.strategy = "hms", .evaluations = 5000, .target = plume.target}, seeds);
    printf("plume: `hms` reaches the target within 5,000 evaluations in %zu of %zu runs, median "
           "%.0f\n",
           runs.successes, runs.runs, runs.median);
    bench_case_free(&plume);
}

int main(int argc, char **argv) {
    if (argc < 2) {
        fputs("usage: hms_paper EXAMPLES_FOLDER [SEEDS]\n", stderr);
        return HMS_BAD_INPUT;
    }
    size_t seeds = argc > 2 ? strtoul(argv[2], NULL, 10) : 30;
    measure_plume(seeds);
    fflush(stdout);
    compare(argv[1], "ackley", PAPERS_SEA("100", "0.2"), seeds, false);
    compare(argv[1], "ackley", PAPERS_SEA("100", "0.2"), seeds, true);
    compare(argv[1], "three-gaussians", PAPERS_SEA("70", "0.1"), seeds, false);
    return 0;
}
