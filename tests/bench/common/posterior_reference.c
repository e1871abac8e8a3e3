/* References that share no code with hms's sampler: a population is annealed from the prior to the
 * posterior, and then runs as differential-evolution chains on the model itself. */
#include <math.h>
#include <string.h>

#include "bench/common/posteriors.h"
#include "support/memory.h"
#include "support/random.h"

enum { WALKERS = 2000, SWEEPS_A_STAGE = 10, SWEEPS = 600, THINNING = 20 };
enum { DRAWS = WALKERS * (SWEEPS / THINNING) };

static const double SHARES[BENCH_SHARES] = {0.025, 0.16, 0.5, 0.84, 0.975};

typedef struct {
    double x[BENCH_POSTERIOR_PARAMETERS], density;
} walker;

/* Whole differences jump between modes, and short ones follow thin ridges. */
static void sweep(const bench_posterior *posterior, walker *walkers, double power,
                  hms_random *random) {
    size_t n = posterior->family->n;
    for (size_t k = 0; k < WALKERS; k++) {
        const walker *a = &walkers[(k + 1 + hms_random_below(random, WALKERS - 1)) % WALKERS];
        const walker *b = &walkers[(k + 1 + hms_random_below(random, WALKERS - 1)) % WALKERS];
        double choice = hms_random_uniform(random);
        double share = choice < 0.2 ? 1 : 1.7 / sqrt((double)n) * pow(0.05, choice - 0.2);
        walker next = walkers[k];
        for (size_t i = 0; i < n; i++)
            next.x[i] += share * (a->x[i] - b->x[i]);
        next.density = bench_posterior_log_density(posterior, next.x);
        if (log(hms_random_uniform(random)) < power * (next.density - walkers[k].density))
            walkers[k] = next;
    }
}

/* Returns the effective share of the walkers. The weights sum to 1. */
static double weigh(const walker *walkers, double rise, double *weights) {
    double top = -INFINITY, sum = 0, squares = 0;
    for (size_t k = 0; k < WALKERS; k++)
        top = fmax(top, walkers[k].density);
    for (size_t k = 0; k < WALKERS; k++)
        sum += weights[k] = exp(rise * (walkers[k].density - top));
    for (size_t k = 0; k < WALKERS; k++) {
        weights[k] /= sum;
        squares += weights[k] * weights[k];
    }
    return 1 / squares / WALKERS;
}

static void anneal(const bench_posterior *posterior, walker *walkers, hms_random *random) {
    double weights[WALKERS];
    for (double power = 0; power < 1;) {
        double rise = 1 - power;
        while (weigh(walkers, rise, weights) < 0.7 && rise > 1e-12)
            rise *= 0.7;
        power += rise;
        walker *old = hms_copy(walkers, WALKERS, sizeof *old);
        double next = hms_random_uniform(random) / WALKERS;
        for (size_t k = 0, from = 0; k < WALKERS; k++) {
            for (; from + 1 < WALKERS && next > weights[from]; from++)
                next -= weights[from];
            walkers[k] = old[from];
            next += 1.0 / WALKERS;
        }
        free(old);
        for (int count = 0; count < SWEEPS_A_STAGE; count++)
            sweep(posterior, walkers, power, random);
    }
}

/* [DRAWS][n] */
static double *run_chains(const bench_posterior *posterior, uint64_t seed) {
    const bench_posterior_family *family = posterior->family;
    hms_random random = hms_random_stream(seed, 0);
    walker *walkers = hms_alloc(WALKERS, sizeof *walkers);
    for (size_t k = 0; k < WALKERS; k++) {
        for (size_t i = 0; i < family->n; i++)
            walkers[k].x[i] = family->lower[i] +
                              (family->upper[i] - family->lower[i]) * hms_random_uniform(&random);
        walkers[k].density = bench_posterior_log_density(posterior, walkers[k].x);
    }
    anneal(posterior, walkers, &random);
    double *points = hms_alloc(DRAWS * family->n, sizeof *points), *next = points;
    for (int count = 1 - SWEEPS / 4; count <= SWEEPS; count++) {
        sweep(posterior, walkers, 1, &random);
        for (size_t k = 0; count > 0 && count % THINNING == 0 && k < WALKERS;
             k++, next += family->n)
            memcpy(next, walkers[k].x, family->n * sizeof *next);
    }
    free(walkers);
    return points;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

bench_reference bench_posterior_reference(const bench_posterior *posterior) {
    const bench_posterior_family *family = posterior->family;
    bench_reference reference = {0};
    double *points = run_chains(posterior, 1), *column = hms_alloc(DRAWS, sizeof *column);
    for (size_t i = 0; i < family->n; i++) {
        for (size_t k = 0; k < DRAWS; k++)
            column[k] = points[k * family->n + i];
        qsort(column, DRAWS, sizeof *column, ascending);
        for (size_t s = 0; s < BENCH_SHARES; s++)
            reference.quantiles[i][s] = column[(size_t)(SHARES[s] * DRAWS)];
    }
    for (size_t k = 0; family->in_second_mode && k < DRAWS; k++)
        reference.second_mode += family->in_second_mode(points + k * family->n) / (double)DRAWS;
    free(column);
    free(points);
    points = run_chains(posterior, 2);
    reference.own_error = bench_posterior_error(posterior, &reference, points, NULL, DRAWS);
    free(points);
    return reference;
}

double bench_posterior_error(const bench_posterior *posterior, const bench_reference *reference,
                             const double *points, const double *weights, size_t count) {
    const bench_posterior_family *family = posterior->family;
    double below[BENCH_POSTERIOR_PARAMETERS][BENCH_SHARES] = {{0}}, second = 0, total = 0;
    for (size_t k = 0; k < count; k++) {
        const double *x = points + k * family->n;
        double weight = weights ? weights[k] : 1;
        total += weight;
        second += family->in_second_mode && family->in_second_mode(x) ? weight : 0;
        for (size_t i = 0; i < family->n; i++)
            for (size_t s = 0; s < BENCH_SHARES; s++)
                below[i][s] += x[i] <= reference->quantiles[i][s] ? weight : 0;
    }
    if (!(total > 0))
        return 1;
    double error = fabs(second / total - reference->second_mode);
    for (size_t i = 0; i < family->n; i++)
        for (size_t s = 0; s < BENCH_SHARES; s++)
            error = fmax(error, fabs(below[i][s] / total - SHARES[s]));
    return error;
}
