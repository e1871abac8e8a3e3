/* The local searches alone, without agents.
 *
 *   local_search suite DATA [RUNS]   evaluations to each suite problem's target, restarted at
 * random local_search cost                their own processor time, from 10 to 2,000 parameters */
#include "solvers/local/local_search.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "bench/common/problems.h"
#include "support/memory.h"
#include "support/random.h"

typedef struct {
    const bench_function *function;
    const double *observed; /* What a curve's residuals were measured from, or NULL. */
    int digits;             /* That the model prints; 0 for all. */
    double target;
    uint64_t budget;

    uint64_t evaluations;
    uint64_t reached_at; /* 0 until then. */
    double noise;
    double seconds; /* Inside the searches. */
} trial;

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

static double rounded(double value, int digits) {
    if (digits == 0 || fabs(value) < 1e-200)
        return value;
    double factor = pow(10, digits - 1 - floor(log10(fabs(value))));
    return round(value * factor) / factor;
}

/* The search sees rounded outputs, but success is judged by the exact ones. */
static hms_local_search_answer evaluate(trial *self, const double *x, double *y) {
    const bench_function *function = self->function;
    self->evaluations++;
    if (!function->evaluate(function->context, x, 0, y))
        return (hms_local_search_answer){.objective = INFINITY};
    double exact = function->m ? 0 : y[0], seen = function->m ? 0 : rounded(y[0], self->digits);
    for (size_t i = 0; i < function->m; i++) {
        double observed = self->observed && self->digits ? self->observed[i] : 0;
        exact += y[i] * y[i];
        y[i] = rounded(y[i] + observed, self->digits) - observed;
        seen += y[i] * y[i];
    }
    if (!self->reached_at && exact <= self->target)
        self->reached_at = self->evaluations;
    return (hms_local_search_answer){self->evaluations, seen, function->m ? y : NULL, NULL};
}

static void search_locally(trial *self, const double *start) {
    const bench_function *function = self->function;
    size_t n = function->n, m = function->m ? function->m : 1;
    hms_space *space = hms_space_box(function->lower, function->upper, n);
    hms_local_search_options options = {space, function->m, .tuning.noise = self->noise};
    double began = cpu_seconds();
    hms_local_search *search = hms_local_search_new(&options, start);
    while (hms_local_search_status(search) == HMS_LOCAL_SEARCH_RUNNING &&
           self->evaluations < self->budget) {
        hms_local_search_question question = hms_local_search_ask(search);
        self->seconds += cpu_seconds() - began;
        hms_local_search_answer *answers = hms_alloc(question.count, sizeof *answers);
        double *outputs = hms_alloc(question.count * m, sizeof *outputs);
        for (size_t k = 0; k < question.count; k++)
            answers[k] = evaluate(self, question.points + k * n, outputs + k * m);
        began = cpu_seconds();
        hms_local_search_tell(search, answers);
        free(outputs);
        free(answers);
    }
    hms_local_search_best_shape(search);
    self->noise = hms_local_search_noise(search);
    hms_local_search_destroy(&search);
    self->seconds += cpu_seconds() - began;
    hms_space_destroy(&space);
}

static void search_locally_from_anywhere(trial *self, hms_random *random) {
    const bench_function *function = self->function;
    double *start = hms_alloc(function->n, sizeof *start);
    for (size_t j = 0; j < function->n; j++)
        start[j] = function->lower[j] +
                   (function->upper[j] - function->lower[j]) * hms_random_uniform(random);
    search_locally(self, start);
    free(start);
}

/* Rounding hides differences below the last digit, so the target is raised by that much. */
static double target_at(const bench_problem *problem, int digits) {
    double unit = digits ? pow(10, 1 - digits) : 0, hidden = unit * fabs(problem->optimum);
    for (size_t i = 0; problem->family->curve && i < problem->family->m; i++)
        hidden += pow(unit * problem->y[i], 2) / 12;
    return problem->target + hidden;
}

static void print_expected_evaluations(const bench_problem *problem, int digits, int runs) {
    double spent = 0;
    int successes = 0;
    for (int seed = 1; seed <= runs; seed++) {
        hms_random random = hms_random_stream(seed, 0);
        trial run = {.function = &problem->function,
                     .observed = problem->family->curve ? problem->y : NULL,
                     .digits = digits,
                     .target = target_at(problem, digits),
                     .budget = problem->budget};
        while (!run.reached_at && run.evaluations < run.budget)
            search_locally_from_anywhere(&run, &random);
        bool reached = run.reached_at && run.reached_at <= run.budget;
        spent += reached ? run.reached_at : run.budget;
        successes += reached;
    }
    printf(" %.0f (%d/%d) |", successes ? spent / successes : INFINITY, successes, runs);
    fflush(stdout);
}

static int suite(const char *data, int runs) {
    /* Those that restarts alone can solve. */
    static const char *const NAMES[] = {"rosenbrock-10", "ellipsoid-10",     "griewank-10",
                                        "hartmann-6",    "rosenbrock-ls-10", "peaks-9",
                                        "sines-8",       "decay-6"};
    puts("| problem | all digits | 6 digits | 5 digits |\n|---|---:|---:|---:|");
    for (size_t k = 0; k < HMS_COUNT(NAMES); k++) {
        hms_error error;
        bench_problem *problem = bench_problem_read(data, NAMES[k], &error);
        if (!problem)
            return hms_error_report(&error);
        printf("| %s |", NAMES[k]);
        print_expected_evaluations(problem, 0, runs);
        print_expected_evaluations(problem, 6, runs);
        print_expected_evaluations(problem, 5, runs);
        puts("");
        bench_problem_destroy(&problem);
    }
    return 0;
}

/* A chain of mildly curved couplings, whose size is free. The context is the function itself. */
static bool chain(void *context, const double *x, size_t level, double *y) {
    (void)level;
    const bench_function *function = context;
    size_t n = function->n, count = function->m ? function->m : 2 * n;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        double a = x[i % n], b = x[(i + 1) % n];
        double residual = (i / n) % 2 ? a - 1 + 0.01 * (i % 7) : 3 * (b - a * a);
        sum += residual * residual;
        if (function->m)
            y[i] = residual;
    }
    if (!function->m)
        y[0] = sum;
    return true;
}

static void print_cost(size_t n, size_t m, uint64_t evaluations) {
    double *lower = hms_alloc(n, sizeof *lower), *upper = hms_alloc(n, sizeof *upper);
    for (size_t j = 0; j < n; j++)
        upper[j] = 4;
    bench_function function = {.n = n, .m = m, .lower = lower, .upper = upper, .evaluate = chain};
    function.context = &function;
    trial run = {.function = &function, .budget = evaluations};
    hms_random random = hms_random_stream(1, 0);
    double began = cpu_seconds();
    while (run.evaluations < run.budget)
        search_locally_from_anywhere(&run, &random);
    double rest = cpu_seconds() - began - run.seconds;
    printf("| %zu | %zu | %llu | %.1f | %.1f |\n", n, m, (unsigned long long)run.evaluations,
           1e6 * run.seconds / run.evaluations, 1e6 * rest / run.evaluations);
    fflush(stdout);
    free(lower);
    free(upper);
}

static int cost(void) {
    static const size_t SIZES[][3] = {{10, 0, 100000},  {10, 20, 100000},  {10, 200, 30000},
                                      {100, 0, 20000},  {100, 200, 10000}, {10, 1000000, 60},
                                      {2000, 0, 20000}, {2000, 4000, 4000}};
    puts("| parameters | residuals | evaluations | search, µs each | model, µs each |");
    puts("|---:|---:|---:|---:|---:|");
    for (size_t k = 0; k < HMS_COUNT(SIZES); k++)
        print_cost(SIZES[k][0], SIZES[k][1], SIZES[k][2]);
    return 0;
}

int main(int count, char **arguments) {
    if (count == 2 && strcmp(arguments[1], "cost") == 0)
        return cost();
    long runs = count == 4 ? strtol(arguments[3], NULL, 10) : 50;
    if ((count == 3 || count == 4) && strcmp(arguments[1], "suite") == 0 && runs > 0)
        return suite(arguments[2], runs);
    fputs("usage: local_search suite DATA [RUNS] | local_search cost\n", stderr);
    return 2;
}
