/* `--posterior` against references from long chains.
 *
 *   posterior FOLDER [NAMES|all [INSTANCE [SEEDS [RUNS]]]]
 *   posterior FOLDER serve NAME
 *   posterior overhead
 *
 * FOLDER keeps the references, which take some seconds each. RUNS is the budget, or `tenth` or
 * `fiftieth` of the best peer's runs, or 0 for none.
 *
 * `serve` lends instance 1 to a sampler in another process. Its first line is n, the bounds and the
 * reference's own error. A request is two raw doubles, 0 or 1 and a count, and that many points.
 * For 0 the answer is their log densities. For 1 their weights follow, and it is their error. */
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "bench/common/posteriors.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/random.h"

static bench_reference reference_of(const char *folder, const bench_posterior *posterior,
                                    unsigned instance) {
    char *path = hms_format("%s/%s-%u.reference", folder, posterior->family->name, instance);
    bench_reference reference;
    FILE *file = fopen(path, "rb");
    if (!file || fread(&reference, sizeof reference, 1, file) != 1) {
        hms_error error;
        reference = bench_posterior_reference(posterior);
        if (!hms_file_replace(path, (const char *)&reference, sizeof reference, 0666, &error))
            exit(hms_error_report(&error));
    }
    if (file)
        fclose(file);
    free(path);
    return reference;
}

static bool answer(const bench_posterior *posterior, const bench_reference *reference) {
    double head[2];
    if (fflush(stdout) != 0 || fread(head, sizeof *head, 2, stdin) != 2)
        return false;
    size_t n = posterior->family->n, count = (size_t)head[1], size = count * (n + (head[0] != 0));
    double *points = hms_alloc(size, sizeof *points);
    bool whole = fread(points, sizeof *points, size, stdin) == size;
    for (size_t k = 0; whole && k < (head[0] != 0 ? 1 : count); k++) {
        double value = head[0] != 0 ? bench_posterior_error(posterior, reference, points,
                                                            points + count * n, count)
                                    : bench_posterior_log_density(posterior, points + k * n);
        fwrite(&value, sizeof value, 1, stdout);
    }
    free(points);
    return whole;
}

static int serve(const char *folder, const char *name) {
    bench_posterior *posterior = bench_posterior_new(name, 1);
    if (!posterior)
        return 2;
    const bench_posterior_family *family = posterior->family;
    bench_reference reference = reference_of(folder, posterior, 1);
    printf("%zu", family->n);
    for (size_t i = 0; i < 2 * family->n; i++)
        printf(" %.17g", i < family->n ? family->lower[i] : family->upper[i - family->n]);
    printf(" %.3f %.3f\n", reference.second_mode, reference.own_error);
    while (answer(posterior, &reference))
        continue;
    free(posterior);
    return 0;
}

/* The best of emcee and dynesty on instance 1, as posterior_peers.py gives them; 0 where they
 * have not been run, and the budget is the least. */
static const struct {
    const char *name;
    uint64_t runs;
} PEERS[] = {{"demand", 8028},     {"banana", 4140},
             {"background", 4093}, {"change-point", 2733},
             {"mirror", 5799},     {"hinge", 6752},
             {"flip-flop", 6078},  {"two-decays", 5458},
             {"bucket", 5950},     {"predator-prey", 11025},
             {"peaks", 42907},     {"layers", 80703},
             {"ring", 0},          {"funnel", 0},
             {"alias", 0},         {"hill", 0},
             {"epidemic", 0},      {"twisted", 0}};

enum { FEWEST_RUNS = 300 };
static const double TOLERANCE = 0.05;

typedef struct {
    unsigned runs, right, settled, rightly_settled;
} totals;

static uint64_t budget_of(const char *text, uint64_t peer) {
    uint64_t share = peer / (strcmp(text, "tenth") == 0 ? 10 : 50);
    return isdigit((unsigned char)*text) ? strtoull(text, NULL, 10)
           : share > FEWEST_RUNS         ? share
                                         : FEWEST_RUNS;
}

static void run_seeds(const bench_posterior *posterior, const bench_reference *reference,
                      unsigned seeds, uint64_t budget, totals *sum) {
    printf("%-14s %2zu %5" PRIu64 " ", posterior->family->name, posterior->family->n, budget);
    clock_t began = clock();
    for (unsigned seed = 1; seed <= seeds; seed++) {
        bench_settings settings = {.strategy = "auto",
                                   .seed = seed,
                                   .evaluations = budget,
                                   .target = NAN,
                                   .posterior = true,
                                   .known_sigma = posterior->family->known_sigma};
        bench_outcome outcome = bench_search(&posterior->function, &settings);
        const Hms__Sample *sample = outcome.sample;
        double error = !sample ? 1
                               : bench_posterior_error(posterior, reference, sample->points,
                                                       sample->weights, sample->n_weights);
        bool settled = sample && sample->settled;
        printf("  %.3f%c %4" PRIu64, error, settled ? ' ' : '?', sample ? sample->spent : 0);
        if (!budget)
            printf("/%-5" PRIu64, outcome.evaluations);
        sum->runs++;
        sum->right += error <= TOLERANCE;
        sum->settled += settled;
        sum->rightly_settled += settled && error <= TOLERANCE;
        bench_outcome_free(&outcome);
    }
    printf("  %5.1f s\n", (double)(clock() - began) / CLOCKS_PER_SEC / seeds);
    fflush(stdout);
}

enum { LONG_SERIES = 10000, LONG_PARAMETERS = 10, LONG_RUNS = 2000 };

/* Five peaks in errors that are spread evenly. Each output ripples as the parameters move, so that
 * the posterior cannot settle early. `context` sums the processor time. */
static bool long_series(void *context, const double *x, size_t level, double *residuals) {
    (void)level;
    clock_t began = clock();
    hms_random errors = {1}, ripple = {hms_hash(x, LONG_PARAMETERS * sizeof *x, 0)};
    for (size_t i = 0; i < LONG_SERIES; i++) {
        residuals[i] = hms_random_uniform(&errors) - 0.5 + 0.002 * hms_random_uniform(&ripple);
        for (size_t k = 0; k < LONG_PARAMETERS / 2; k++) {
            double from = 6.0 * (double)i / LONG_SERIES - (double)k, away = from - 2 * x[2 * k];
            residuals[i] += x[2 * k + 1] / (1 + 9 * away * away) - 0.5 / (1 + 9 * pow(from - 1, 2));
        }
    }
    *(clock_t *)context += clock() - began;
    return true;
}

static int measure_overhead(void) {
    double lower[LONG_PARAMETERS], upper[LONG_PARAMETERS];
    for (size_t i = 0; i < LONG_PARAMETERS; i++) {
        lower[i] = 0.25;
        upper[i] = 0.7;
    }
    clock_t model = 0, began = clock();
    bench_function function = {LONG_PARAMETERS,         LONG_SERIES,      lower, upper,
                               .evaluate = long_series, .context = &model};
    bench_settings settings = {"auto", .seed = 1, .evaluations = LONG_RUNS, .target = NAN,
                               .posterior = true};
    bench_outcome outcome = bench_search(&function, &settings);
    printf("%" PRIu64 " runs, %" PRIu64 " of them the posterior's: %.1f s besides the model's\n",
           outcome.evaluations, outcome.sample ? outcome.sample->spent : 0,
           (double)(clock() - began - model) / CLOCKS_PER_SEC);
    bench_outcome_free(&outcome);
    return 0;
}

int main(int argc, char **argv) {
    if (argc == 4 && strcmp(argv[2], "serve") == 0)
        return serve(argv[1], argv[3]);
    if (argc == 2 && strcmp(argv[1], "overhead") == 0)
        return measure_overhead();
    if (argc < 2) {
        fputs("usage: posterior FOLDER [NAMES|all [INSTANCE [SEEDS [RUNS]]]]\n", stderr);
        return 2;
    }
    const char *names = argc > 2 ? argv[2] : "all", *runs = argc > 5 ? argv[5] : "tenth";
    unsigned instance = argc > 3 ? strtoul(argv[3], NULL, 10) : 1;
    totals sum = {0};
    puts("problem, parameters, budget; for each seed the error, ? unless it has settled, and the "
         "posterior's own runs; processor time");
    for (size_t k = 0; k < HMS_COUNT(PEERS); k++) {
        if (strcmp(names, "all") != 0 && !strstr(names, PEERS[k].name))
            continue;
        bench_posterior *posterior = bench_posterior_new(PEERS[k].name, instance);
        bench_reference reference = reference_of(argv[1], posterior, instance);
        run_seeds(posterior, &reference, argc > 4 ? strtoul(argv[4], NULL, 10) : 3,
                  budget_of(runs, PEERS[k].runs), &sum);
        free(posterior);
    }
    printf("%u of %u within %g; %u settled, of which %u rightly\n", sum.right, sum.runs, TOLERANCE,
           sum.settled, sum.rightly_settled);
    return 0;
}
