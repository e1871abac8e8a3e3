/* A strategy on the Moré-Wild problems with noise, with 100 (n + 1) evaluations for each.
 *
 *   noisy_fits STRATEGY [SEED [NOISE]]   with the number of a kind of noise, every problem's result
 *
 * `lm` has no bounds. The others get a box that reaches 5 max(|start|, 1) to one side of the start
 * and 10 to the other. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "bench/common/more_wild.h"
#include "bench/common/search.h"
#include "support/memory.h"
#include "support/random.h"

static const double TAU = 1e-5;

typedef struct {
    const char *name;
    double relative, absolute; /* Standard deviations in each residual. */
    double wild;               /* The size of Moré and Wild's ripple on the sum of squares. */
} noise_kind;

static const noise_kind NOISES[] = {
    {"none", 0, 0, 0},
    {"ripple of 0.1%", 0, 0, 1e-3},
    {"relative, 0.1%", 1e-3, 0, 0},
    {"relative, 1%", 1e-2, 0, 0},
    {"absolute, 0.001", 0, 1e-3, 0},
    {"absolute, 0.01", 0, 1e-2, 0},
};

typedef struct {
    more_wild_problem problem;
    noise_kind noise;
    uint64_t seed;
    double target; /* For the sum of squares without noise. */
    double lowest;
    uint64_t evaluations, solved_at;
} trial;

static double exact(const more_wild_problem *problem, const double *x, double *r) {
    problem->residuals(x, problem->n, problem->m, r);
    double sum = 0;
    for (size_t i = 0; i < problem->m; i++)
        sum += r[i] * r[i];
    return sum;
}

static double ripple(const double *x, size_t n) {
    double sum = 0, squares = 0, largest = 0;
    for (size_t j = 0; j < n; j++)
        sum += fabs(x[j]), squares += x[j] * x[j], largest = fmax(largest, fabs(x[j]));
    double phase = 0.9 * sin(100 * sum) * cos(100 * largest) + 0.1 * cos(sqrt(squares));
    return phase * (4 * phase * phase - 3);
}

static bool evaluate(void *context, const double *x, size_t level, double *r) {
    (void)level;
    trial *self = context;
    size_t n = self->problem.n;
    double f = exact(&self->problem, x, r), factor = sqrt(1 + self->noise.wild * ripple(x, n));
    self->evaluations++;
    self->lowest = fmin(self->lowest, f);
    if (!self->solved_at && f <= self->target)
        self->solved_at = self->evaluations;
    hms_random random = {hms_hash(x, n * sizeof *x, self->seed)};
    for (size_t i = 0; i < self->problem.m; i++) {
        double draw = hms_random_normal(&random);
        r[i] = r[i] * (factor + self->noise.relative * draw) + self->noise.absolute * draw;
    }
    return isfinite(f);
}

static bench_outcome search(trial *self, const char *strategy, const double *start) {
    size_t n = self->problem.n;
    double lower[MORE_WILD_MOST_N], upper[MORE_WILD_MOST_N];
    for (size_t j = 0; j < n; j++) {
        double reach = strcmp(strategy, "lm") == 0 ? INFINITY : 5 * fmax(fabs(start[j]), 1);
        lower[j] = start[j] - reach * (1 + j % 2);
        upper[j] = start[j] + reach * (2 - j % 2);
    }
    bench_function function = {n,     self->problem.m,      lower,          upper,
                               start, .evaluate = evaluate, .context = self};
    bench_settings settings = {
        .strategy = strategy, .seed = self->seed, .evaluations = 100 * (n + 1), .target = NAN};
    return bench_search(&function, &settings);
}

/* Whether a search without noise gains more from there than the tolerance, and more than three
 * standard deviations of the noisy sum of squares. */
static bool is_no_minimum(const trial *self, const double *x) {
    double r[MORE_WILD_MOST_M], f = exact(&self->problem, x, r),
                                variance = pow(self->noise.wild * f, 2) / 2;
    for (size_t i = 0; i < self->problem.m; i++) {
        double spread = fabs(r[i]) * self->noise.relative + self->noise.absolute;
        variance += (4 * r[i] * r[i] + 2 * spread * spread) * spread * spread;
    }
    trial clean = {.problem = self->problem, .lowest = f};
    bench_outcome outcome = search(&clean, "lm", x);
    bench_outcome_free(&outcome);
    return f - clean.lowest > fmax(self->target - self->problem.least, 3 * sqrt(variance));
}

typedef struct {
    int reached, reported, converged, falsely;
    uint64_t evaluations;
} counts;

static void run(size_t index, noise_kind noise, const char *strategy, uint64_t seed, bool verbose,
                counts *sum) {
    trial self = {more_wild_problem_at(index), noise, seed, .lowest = INFINITY};
    double r[MORE_WILD_MOST_M], least = self.problem.least;
    double gap = exact(&self.problem, self.problem.start, r) - least;
    self.target = least + TAU * gap;
    bench_outcome outcome = search(&self, strategy, self.problem.start);
    const bench_minimum *best = &outcome.minima[0];
    double reported = exact(&self.problem, best->x, r);
    bool falsely = best->converged && reported > self.target && is_no_minimum(&self, best->x);
    sum->reached += self.solved_at > 0;
    sum->reported += reported <= self.target;
    sum->converged += best->converged;
    sum->falsely += falsely;
    sum->evaluations += self.evaluations;

    if (verbose)
        printf("%2zu %-15s n %2zu  start %.5e  lowest %8.1e  reported %8.1e  solved at %4llu of "
               "%4llu %s\n",
               index + 1, self.problem.name, self.problem.n, gap + least,
               (self.lowest - least) / gap, (reported - least) / gap,
               (unsigned long long)self.solved_at, (unsigned long long)self.evaluations,
               falsely           ? "FALSELY converged"
               : best->converged ? "converged"
                                 : "");
    bench_outcome_free(&outcome);
}

int main(int count, char **arguments) {
    if (count < 2 || count > 4) {
        fputs("usage: noisy_fits STRATEGY [SEED [NOISE]]\n", stderr);
        return 2;
    }
    uint64_t seed = count > 2 ? strtoull(arguments[2], NULL, 10) : 1;
    puts("| noise | solved | by the reported point | converged | falsely | evaluations "
         "|\n|---|---:|---:|---:|---:|---:|");
    for (size_t k = 0; k < HMS_COUNT(NOISES); k++) {
        if (count == 4 && k != strtoul(arguments[3], NULL, 10))
            continue;
        counts sum = {0};
        for (size_t index = 0; index < MORE_WILD_PROBLEMS; index++)

            run(index, NOISES[k], arguments[1], seed, count == 4, &sum);
        printf("| %s | %d | %d | %d | %d | %llu |\n", NOISES[k].name, sum.reached, sum.reported,
               sum.converged, sum.falsely, (unsigned long long)sum.evaluations);
        fflush(stdout);
    }
    return 0;
}
