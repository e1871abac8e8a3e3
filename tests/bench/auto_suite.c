/* The strategy auto on problems with a known target: how many evaluations it needs. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "bench/common/cases.h"
#include "bench/common/hits.h"
#include "bench/common/problems.h"
#include "support/memory.h"
#include "support/table.h"

static const char USAGE[] = "usage: auto_suite core|fresh|real|indifference DATA [SEEDS]\n"
                            "       auto_suite other PEERS.csv [SEEDS]\n"
                            "       auto_suite levels|untold - [SEEDS [FIRST]]\n";

/* Of the seeds, which are also the instances. */
static long first_seed = 1;

/* Start from {0}. */
typedef struct {
    double logs, worst;
    size_t count;
} summary;

static void include(summary *total, double ratio) {
    total->logs += log(ratio);
    total->worst = fmax(total->worst, ratio);
    total->count++;
}

static void print_summary(const char *what, const summary *total) {
    printf("%s: geometric mean %.3f, worst %.2f, over %zu problems\n", what,
           exp(total->logs / total->count), total->worst, total->count);
}

static void run(bench_ert *ert, const char *strategy, const bench_problem *problem, uint64_t seed) {
    bench_ert_run(ert, &problem->function,
                  &(bench_settings){.strategy = strategy,
                                    .seed = seed,
                                    .evaluations = problem->budget,
                                    .target = problem->target});
}

/* Each seed meets an instance of its own. */
static bench_ert run_drawn(const char *strategy, const bench_family *family, long seeds,
                           bool levels) {
    bench_ert ert = {0};
    for (long seed = first_seed; seed < first_seed + seeds; seed++) {
        bench_problem *problem = bench_problem_draw(family, seed);
        if (levels)
            bench_problem_add_levels(problem);
        run(&ert, strategy, problem, seed);
        bench_problem_destroy(&problem);
    }
    return ert;
}

typedef struct {
    const char *name;
    double ert;
} peer;

/* Peers that leave the box count only where no other succeeds, and `lm` never. */
static bool find_best_peer(const hms_table *peers, const char *problem, peer *best,
                           hms_error *error) {
    size_t problems, names, erts;
    if (!hms_table_require(peers, "problem", &problems, error) ||
        !hms_table_require(peers, "peer", &names, error) ||
        !hms_table_require(peers, "ert", &erts, error))
        return false;
    peer boxed = {"none", INFINITY}, unboxed = boxed;
    for (size_t row = 0; row < hms_table_rows(peers); row++) {
        peer this = {hms_table_text(peers, row, names),
                     strtod(hms_table_text(peers, row, erts), NULL)};
        peer *kind = strcmp(this.name, "ipop-free") == 0 ? &unboxed : &boxed;
        if (strcmp(hms_table_text(peers, row, problems), problem) == 0 &&
            strcmp(this.name, "lm") != 0 && this.ert < kind->ert)
            *kind = this;
    }
    *best = isfinite(boxed.ert) ? boxed : unboxed;
    return true;
}

static void print_row(const char *name, const bench_ert *ert, peer best, summary *total) {
    double value = bench_ert_value(ert);
    printf("%-22s ERT %6.0f +- %2.0f%% (%zu/%zu)   %-9s %6.0f   ratio %.2f\n", name, value,
           100 * bench_ert_error(ert), ert->successes, ert->runs, best.name, best.ert,
           value / best.ert);
    fflush(stdout);
    include(total, value / best.ert);
}

static bool measure_core(const char *data, long seeds, bool fresh, hms_error *error) {
    char *path = hms_format("%s/suite/peer-ert.csv", data);
    hms_table *peers = hms_table_read(path, NULL, error);
    summary total = {0};
    bool fine = peers != NULL;
    for (const bench_family *family = bench_core_families; fine && family->name; family++) {
        peer best;
        bench_problem *problem = bench_problem_read(data, family->name, error);
        fine = problem && find_best_peer(peers, family->name, &best, error);
        bench_ert ert = fine && fresh ? run_drawn("auto", family, seeds, false) : (bench_ert){0};
        for (long seed = 1; fine && !fresh && seed <= seeds; seed++)
            run(&ert, "auto", problem, seed);
        if (fine)
            print_row(family->name, &ert, best, &total);
        bench_problem_destroy(&problem);
    }
    if (fine)
        print_summary("ERT / best peer's", &total);
    hms_table_destroy(&peers);
    free(path);
    return fine;
}

/* The peers are those of auto_peers.py, and hms's own CMA-ES with restarts. */
static bool measure_others(const char *path, long seeds, hms_error *error) {
    hms_table *peers = hms_table_read(path, NULL, error);
    summary total = {0};
    bool fine = peers != NULL;
    for (const bench_family *family = bench_other_families; fine && family->name; family++) {
        peer best;
        if (!find_best_peer(peers, family->name, &best, error)) {
            fine = false;
            break;
        }
        bench_ert ert = run_drawn("auto", family, seeds, false);
        bench_ert cmaes = run_drawn("cmaes", family, seeds < 15 ? seeds : 15, false);
        if (bench_ert_value(&cmaes) < best.ert)
            best = (peer){"cmaes", bench_ert_value(&cmaes)};
        print_row(family->name, &ert, best, &total);
    }
    if (fine)
        print_summary("ERT / best peer's", &total);
    hms_table_destroy(&peers);
    return fine;
}

static void measure_case(const char *name, const bench_case *real, long seeds) {
    bench_ert ert = {0};
    for (long seed = 1; seed <= seeds; seed++)
        bench_ert_run(
            &ert, &real->function,
            &(bench_settings){
                .strategy = "auto", .seed = seed, .evaluations = 20000, .target = real->target});
    printf("%-6s ERT %4.0f +- %2.0f%% (%zu/%zu)\n", name, bench_ert_value(&ert),
           100 * bench_ert_error(&ert), ert.successes, ert.runs);
}

static void count_hymod_minima(const bench_case *hymod, long seeds) {
    long both = 0;
    for (long seed = 1; seed <= seeds; seed++) {
        bench_outcome outcome =
            bench_search(&hymod->function,
                         &(bench_settings){
                             .strategy = "auto", .seed = seed, .evaluations = 5000, .target = NAN});
        both += outcome.n_minima >= 2 && fabs(outcome.minima[0].objective - 128.5346) < 1e-3 &&
                fabs(outcome.minima[1].objective - 128.6374) < 1e-3;
        bench_outcome_free(&outcome);
    }
    printf("hymod  5,000 evaluations list its two best minima first in %ld of %ld runs\n", both,
           seeds);
}

static bool measure_real(const char *data, long seeds, hms_error *error) {
    bench_case plume = bench_case_plume(), hymod;
    measure_case("plume", &plume, seeds);
    bench_case_free(&plume);
    if (!bench_case_hymod(data, &hymod, error))
        return false;
    measure_case("hymod", &hymod, seeds);
    count_hymod_minima(&hymod, seeds < 20 ? seeds : 20);
    bench_case_free(&hymod);
    return true;
}

/* A scalar problem with its objective and its first parameter in other units. */
typedef struct {
    const char *name;
    double gain, offset, unit;
    const bench_problem *problem;
} disguise;

static bool evaluate_disguised(void *context, const double *x, size_t level, double *y) {
    const disguise *self = context;
    double plain[BENCH_MAX_PARAMETERS];
    (void)level;
    memcpy(plain, x, self->problem->function.n * sizeof *x);
    plain[0] = x[0] * self->unit;
    y[0] = self->gain * bench_objective(&self->problem->function, plain) + self->offset;
    return true;
}

static double run_disguised(disguise *self, long seeds) {
    bench_problem problem = *self->problem;
    problem.lower[0] /= self->unit;
    problem.upper[0] /= self->unit;
    problem.target = self->gain * problem.target + self->offset;
    problem.function = (bench_function){.n = problem.function.n,
                                        .lower = problem.lower,
                                        .upper = problem.upper,
                                        .evaluate = evaluate_disguised,
                                        .context = self};
    bench_ert ert = {0};
    for (long seed = 1; seed <= seeds; seed++)
        run(&ert, "auto", &problem, seed);
    printf("   %s %5.0f +- %2.0f%%", self->name, bench_ert_value(&ert),
           100 * bench_ert_error(&ert));
    return bench_ert_value(&ert);
}

static bool measure_indifference(const char *data, long seeds, hms_error *error) {
    disguise disguises[] = {{"plain", 1, 0, 1, NULL},
                            {"times 1e6", 1e6, 0, 1, NULL},
                            {"minus 1000", 1, -1000, 1, NULL},
                            {"unit 1e-3", 1, 0, 1e-3, NULL}};
    summary totals[HMS_COUNT(disguises)] = {{0}};
    for (const bench_family *family = bench_core_families; !family->m; family++) {
        bench_problem *problem = bench_problem_read(data, family->name, error);
        if (!problem)
            return false;
        printf("%-14s", family->name);
        double plain = 0;
        for (size_t k = 0; k < HMS_COUNT(disguises); k++) {
            disguises[k].problem = problem;
            double ert = run_disguised(&disguises[k], seeds);
            plain = k ? plain : ert;
            include(&totals[k], ert / plain);
        }
        putchar('\n');
        bench_problem_destroy(&problem);
    }
    for (size_t k = 1; k < HMS_COUNT(disguises); k++)
        print_summary(disguises[k].name, &totals[k]);
    return true;
}

static void measure_levels(long seeds) {
    const bench_family *tables[] = {bench_core_families, bench_other_families};
    summary total = {0}, long_runs = {0};
    for (size_t i = 0; i < HMS_COUNT(tables); i++)
        for (const bench_family *family = tables[i]; family->name; family++) {
            bench_ert finest = run_drawn("auto", family, seeds, false);
            bench_ert levelled = run_drawn("auto", family, seeds, true);
            peer alone = {"finest", bench_ert_value(&finest)};
            print_row(family->name, &levelled, alone, &total);
            if (alone.ert >= 500)
                include(&long_runs, bench_ert_value(&levelled) / alone.ert);
        }
    print_summary("weighted cost / finest alone", &total);
    print_summary("where that is 500 or more", &long_runs);
}

static bench_ert run_untold(const bench_family *family, long seeds) {
    bench_ert ert = {0};
    for (long seed = first_seed; seed < first_seed + seeds; seed++) {
        bench_problem *problem = bench_problem_draw(family, seed);
        bench_first_hits(
            &problem->function,
            (bench_settings){.strategy = "auto", .seed = seed, .evaluations = problem->budget},
            &problem->target, 1, &ert);
        bench_problem_destroy(&problem);
    }
    return ert;
}

/* The first hit of a run that has a budget alone, against that of one that is told the target. */
static void measure_untold(long seeds) {
    const bench_family *tables[] = {bench_core_families, bench_other_families};
    summary ratios = {0}, with = {0}, without = {0};
    for (size_t i = 0; i < HMS_COUNT(tables); i++)
        for (const bench_family *family = tables[i]; family->name; family++) {
            bench_ert told = run_drawn("auto", family, seeds, false);
            bench_ert untold = run_untold(family, seeds);
            print_row(family->name, &untold, (peer){"told", bench_ert_value(&told)}, &ratios);
            include(&with, bench_ert_value(&told));
            include(&without, bench_ert_value(&untold));
        }
    print_summary("ERT with a target", &with);
    print_summary("ERT without", &without);
    print_summary("their ratio", &ratios);
}

int main(int argc, char **argv) {
    long seeds = argc > 3 ? strtol(argv[3], NULL, 10) : 30;
    const char *what = argc > 2 && seeds > 1 ? argv[1] : "";
    first_seed = argc > 4 ? strtol(argv[4], NULL, 10) : 1;
    hms_error error;
    bool fine = true;
    if (strcmp(what, "core") == 0 || strcmp(what, "fresh") == 0)
        fine = measure_core(argv[2], seeds, strcmp(what, "fresh") == 0, &error);
    else if (strcmp(what, "other") == 0)
        fine = measure_others(argv[2], seeds, &error);
    else if (strcmp(what, "real") == 0)
        fine = measure_real(argv[2], seeds, &error);
    else if (strcmp(what, "indifference") == 0)
        fine = measure_indifference(argv[2], seeds, &error);
    else if (strcmp(what, "levels") == 0)
        measure_levels(seeds);
    else if (strcmp(what, "untold") == 0)
        measure_untold(seeds);
    else
        return fputs(USAGE, stderr), HMS_BAD_INPUT;
    return fine ? 0 : hms_error_report(&error);
}
