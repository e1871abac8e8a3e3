/* Runs an engine on a function of the unit box, as an evolutionary agent would. */
#ifndef HMS_TESTS_DRIVE_H
#define HMS_TESTS_DRIVE_H

#include "check.h"
#include "solvers/population/engine.h"
#include "support/memory.h"

enum { MOST_PARAMETERS = 40 };

typedef double objective_function(const double *x, size_t n);

typedef struct {
    const char *name;
    hms_setting settings[3]; /* The unused ones have no name. */
} recipe;

typedef struct {
    const hms_engine_class *class;
    void *engine;
    size_t n;
    objective_function *function;
    size_t evaluations, descents;
    double lowest, best[MOST_PARAMETERS];
    uint64_t trail; /* A hash of all the points so far. */
} drive;

/* With a `spread` it is a sprout. `first` may be NULL otherwise. */
static inline drive drive_begin(const recipe *kind, objective_function *function, size_t n,
                                uint64_t seed, const double *first, double spread) {
    double spreads[MOST_PARAMETERS], lengths[MOST_PARAMETERS];
    for (size_t i = 0; i < n; i++) {
        spreads[i] = spread;
        lengths[i] = 1;
    }
    hms_engine_config config = {.n = n,
                                .settings = {kind->settings, 0},
                                .seed = seed,
                                .first = first,
                                .spread = spread > 0 ? spreads : NULL,
                                .length = lengths};
    while (config.settings.count < HMS_COUNT(kind->settings) &&
           kind->settings[config.settings.count].name)
        config.settings.count++;
    drive run = {
        .class = hms_engine_find(kind->name), .n = n, .function = function, .lowest = INFINITY};
    run.engine = run.class->create(&config);
    return run;
}

static inline void drive_end(drive *run) {
    run->class->destroy(run->engine);
}

static inline hms_engine_status drive_status(const drive *run) {
    return run->class->status(run->engine);
}

static inline double drive_evaluate(drive *run, const double *point) {
    for (size_t i = 0; i < run->n; i++)
        if (!(point[i] >= 0 && point[i] <= 1))
            fail_msg("%s asked for the coordinate %g", run->class->name, point[i]);
    double objective = run->function(point, run->n);
    run->evaluations++;
    run->trail = hms_hash(point, run->n * sizeof *point, run->trail);
    if (objective < run->lowest) {
        run->lowest = objective;
        memcpy(run->best, point, run->n * sizeof *point);
    }
    return objective;
}

static inline void drive_descent(drive *run, const hms_engine_question *wanted) {
    double lower[MOST_PARAMETERS] = {0}, upper[MOST_PARAMETERS];
    for (size_t i = 0; i < run->n; i++)
        upper[i] = 1;
    hms_space *space = hms_space_box(lower, upper, run->n);
    hms_local_search *descent = hms_local_search_new(
        &(hms_local_search_options){.space = space, .tuning = wanted->tuning}, wanted->points);
    size_t before = run->evaluations;
    for (;;) {
        hms_local_search_question question = hms_local_search_ask(descent);
        if (!question.count || run->evaluations - before >= wanted->max_evaluations)
            break;
        hms_local_search_answer *answers = hms_alloc(question.count, sizeof *answers);
        for (size_t k = 0; k < question.count; k++)
            answers[k].objective = drive_evaluate(run, question.points + k * run->n);
        hms_local_search_tell(descent, answers);
        free(answers);
    }
    double objective = 0;
    uint64_t id = 0;
    const double *best = hms_local_search_best(descent, &objective, &id);
    run->class->tell_descent(run->engine, best, objective, hms_local_search_status(descent),
                             run->evaluations - before);
    run->descents++;
    hms_local_search_destroy(&descent);
    hms_space_destroy(&space);
}

/* Asks and answers one question. */
static inline void drive_step(drive *run) {
    hms_engine_question question = run->class->ask(run->engine);
    assert_true(question.count >= 1);
    if (question.descend) {
        drive_descent(run, &question);
        return;
    }
    double *objectives = hms_alloc(question.count, sizeof *objectives);
    for (size_t k = 0; k < question.count; k++)
        objectives[k] = drive_evaluate(run, question.points + k * run->n);
    run->class->tell(run->engine, objectives);
    free(objectives);
}

/* Returns whether it reached the target within the budget. */
static inline bool drive_until(drive *run, double target, size_t budget) {
    while (run->lowest > target && run->evaluations < budget)
        drive_step(run);
    return run->lowest <= target;
}

/* Where the functions below are 0: away from the centre, and unlike on each axis. */
static inline double optimum(size_t axis) {
    return 0.15 + 0.7 * fmod(0.1 + 0.618 * axis, 1);
}

static inline double bowl(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += pow(x[i] - optimum(i), 2);
    return sum;
}

/* Rosenbrock's function, on a box 20 wide. */
static inline double valley(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i + 1 < n; i++) {
        double z = 20 * (x[i] - optimum(i)), next = 20 * (x[i + 1] - optimum(i + 1));
        sum += z * z + 100 * pow(next + 1 - (z + 1) * (z + 1), 2);
    }
    return sum;
}

/* Rastrigin's function, on a box 10 wide. */
static inline double egg_box(const double *x, size_t n) {
    double sum = 100 * bowl(x, n);
    for (size_t i = 0; i < n; i++)
        sum += 10 - 10 * cos(20 * M_PI * (x[i] - optimum(i)));
    return sum;
}

#endif
