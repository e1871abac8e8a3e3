/* Runs a local search on a C function, and checks on the way what holds for every search. */
#ifndef HMS_TESTS_LOCAL_DRIVE_H
#define HMS_TESTS_LOCAL_DRIVE_H

#include "check.h"
#include "solvers/constraints.h"
#include "solvers/local/local_search.h"
#include "support/memory.h"
#include "support/random.h"

enum { MOST_AXES = 40, MOST_OUTPUTS = 80, SAMPLES = 25 };

typedef struct {
    size_t n, m;
    void (*model)(const double *x, size_t n, double *y); /* NaN where it fails. */
    void (*jacobian)(const double *x, double *rows);
    size_t jacobians_given; /* Before it has none; 0 for no end. */
    const double *observed; /* Or NULL for zeros. */
    double lower, upper;    /* Of the axes that have none of their own. */
    double start[MOST_AXES];
    hms_axis axes[MOST_AXES];
    int digits;             /* To which the outputs are rounded, or 0. */
    double noise;           /* Added to each output. */
    double factor, offset;  /* On a scalar objective; the factor on residuals too. */
    double unit[MOST_AXES]; /* The search sees a parameter times this, if it is not 0. */
    bool scalar;            /* The search is told only the sum of squares. */
    bool restored;          /* It goes through an archive before and after every answer. */
    size_t workers;
    hms_constraints constraints; /* Only the count and the function. */
    hms_local_search_tuning tuning;
    hms_local_search_criterion criterion;
} problem;

typedef struct {
    hms_local_search_state state;
    double x[MOST_AXES], objective, noise;
    size_t evaluations, rounds, jacobians, failures, widest;
    uint64_t trace; /* A hash of every point asked for. */
    bool has_covariance, has_undetermined, undetermined[MOST_AXES];
    double covariance[MOST_AXES * MOST_AXES];
} outcome;

static inline double unit_of(const problem *p, size_t axis) {
    return p->unit[axis] != 0 ? p->unit[axis] : 1;
}

static inline hms_space *space_of(const problem *p, double *start) {
    hms_axis axes[MOST_AXES];
    for (size_t j = 0; j < p->n; j++) {
        axes[j] = p->axes[j];
        bool own = axes[j].lower != axes[j].upper;
        axes[j].lower = (own ? axes[j].lower : p->lower) * unit_of(p, j);
        axes[j].upper = (own ? axes[j].upper : p->upper) * unit_of(p, j);
        axes[j].start = p->start[j] * unit_of(p, j);
        axes[j].scale = 1;
    }
    hms_space *space = hms_space_new(axes, p->n);
    hms_space_start(space, start);
    hms_constraints *constraints = &space->constraints;
    *constraints = p->constraints;
    constraints->destroy = free;
    for (size_t j = 0; j < p->n && constraints->count; j++)
        HMS_PUSH(constraints->axes, constraints->n_axes, j);
    return space;
}

static inline double printed(double value, int digits) {
    char text[40];
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    return strtod(text, NULL);
}

static inline hms_local_search_answer evaluate(const problem *p, const hms_space *space,
                                               const double *point, double *y) {
    double x[MOST_AXES] = {0}, sum = 0, factor = p->factor != 0 ? p->factor : 1;
    for (size_t j = 0; j < p->n; j++) {
        assert_true(isfinite(point[j]));
        assert_true(point[j] >= space->lower[j] && point[j] <= space->upper[j]);
        x[j] = hms_space_value(space, j, point[j]) / unit_of(p, j);
    }
    assert_true(hms_space_allows(space, point));
    memset(y, 0, MOST_OUTPUTS * sizeof *y);
    p->model(x, p->n, y);
    hms_random random = {hms_hash(x, p->n * sizeof *x, 0)};
    for (size_t i = 0; i < (p->m ? p->m : 1); i++) {
        y[i] += p->noise * hms_random_normal(&random);
        y[i] = p->digits ? printed(y[i], p->digits) : y[i];
        y[i] = factor * (y[i] - (p->observed ? p->observed[i] : 0));
        sum += y[i] * y[i];
    }
    if (p->criterion.value)
        sum = p->criterion.value(p, y);
    double objective = (p->m ? sum : y[0]) + p->offset;
    if (!isfinite(objective))
        return (hms_local_search_answer){.objective = INFINITY};
    return (hms_local_search_answer){.objective = objective,
                                     .residuals = p->m && !p->scalar ? y : NULL};
}

static inline void restore(hms_local_search **search, const hms_local_search_options *options) {
    hms_buffer bytes = {0};
    hms_archive archive = hms_archive_writer(&bytes);
    hms_local_search_archive(*search, &archive);
    hms_local_search_destroy(search);
    *search = hms_local_search_new(options, (double[MOST_AXES]){0.123});
    archive = hms_archive_reader(bytes.data, bytes.size);
    hms_local_search_archive(*search, &archive);
    assert_int_equal(archive.remaining, 0);
    hms_buffer_free(&bytes);
}

static inline void answer_question(const problem *p, const hms_space *space,
                                   hms_local_search *search, outcome *result) {
    hms_local_search_question question = hms_local_search_ask(search);
    hms_local_search_answer *answers = hms_alloc(question.count, sizeof *answers);
    double *outputs = hms_alloc(question.count * MOST_OUTPUTS, sizeof *outputs);
    double rows[MOST_AXES * MOST_OUTPUTS];
    assert_true(question.count > 0);
    for (size_t k = 0; k < question.count; k++) {
        answers[k] = evaluate(p, space, question.points + k * p->n, outputs + k * MOST_OUTPUTS);
        answers[k].id = hms_hash(question.points + k * p->n, p->n * sizeof(double), 0);
        result->trace = hms_hash(&answers[k].id, sizeof answers[k].id, result->trace);
        result->failures += !isfinite(answers[k].objective);
    }
    assert_true(!question.jacobian || p->jacobian);
    if (question.jacobian && p->jacobian &&
        (result->jacobians++ < p->jacobians_given || !p->jacobians_given)) {
        assert_int_equal(question.count, 1);
        p->jacobian(question.points, rows);
        answers[0].jacobian = rows;
    }
    result->evaluations += question.count;
    result->widest = question.count > result->widest ? question.count : result->widest;
    result->rounds++;
    hms_local_search_set_workers(search, p->workers);
    hms_local_search_tell(search, answers);
    free(outputs);
    free(answers);
}

static inline void read_ending(const problem *p, const hms_space *space, hms_local_search *search,
                               outcome *result) {
    uint64_t id;
    const double *best = hms_local_search_best(search, &result->objective, &id);
    double y[MOST_OUTPUTS];
    assert_true(result->objective == evaluate(p, space, best, y).objective);
    assert_true(!isfinite(result->objective) || id == hms_hash(best, p->n * sizeof *best, 0));
    for (size_t j = 0; j < p->n; j++)
        result->x[j] = hms_space_value(space, j, best[j]) / unit_of(p, j);
    assert_int_equal(hms_local_search_ask(search).count, 0);
    result->state = hms_local_search_status(search);
    result->noise = hms_local_search_noise(search);
    hms_local_search_shape shape = hms_local_search_best_shape(search);
    result->has_covariance = shape.covariance != NULL;
    result->has_undetermined = shape.undetermined != NULL;
    if (shape.covariance)
        memcpy(result->covariance, shape.covariance, p->n * p->n * sizeof(double));
    if (shape.undetermined)
        memcpy(result->undetermined, shape.undetermined, p->n * sizeof(bool));
}

static inline outcome search_locally(const problem *p) {
    double start[MOST_AXES];
    hms_space *space = space_of(p, start);
    hms_local_search_options options = {space, p->scalar ? 0 : p->m, p->jacobian != NULL, p->tuning,
                                        p->scalar ? (hms_local_search_criterion){0} : p->criterion};
    hms_local_search *search = hms_local_search_new(&options, start);
    outcome result = {0};
    while (hms_local_search_status(search) == HMS_LOCAL_SEARCH_RUNNING) {
        assert_true(result.evaluations < 20000);
        answer_question(p, space, search, &result);
        if (p->restored) {
            hms_local_search_best_shape(search); /* Looking changes nothing. */
            restore(&search, &options);
        }
    }
    read_ending(p, space, search, &result);
    hms_local_search_destroy(&search);
    hms_space_destroy(&space);
    return result;
}

/* 2 (n - 1) residuals, which vanish where every parameter is 1. */
static inline void rosenbrock(const double *x, size_t n, double *y) {
    for (size_t i = 0; i + 1 < n; i++) {
        y[2 * i] = 10 * (x[i + 1] - x[i] * x[i]);
        y[2 * i + 1] = 1 - x[i];
    }
}

static inline void decay(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < SAMPLES; i++)
        y[i] = x[0] * exp(-x[1] * 0.2 * i) + x[2];
}

/* A decay near (3, 0.7, 1), measured with errors. */
static inline problem decay_fit(void) {
    static double observed[SAMPLES];
    decay((double[]){3, 0.7, 1}, 3, observed);
    for (size_t i = 0; i < SAMPLES; i++)
        observed[i] += 0.05 * sin(7.0 * i * i);
    return (problem){3, SAMPLES, decay, .observed = observed, .upper = 10, .start = {6, 2, 4}};
}

static inline void assert_same_point(const outcome *a, const double *b, size_t n,
                                     double tolerance) {
    assert_int_equal(a->state, HMS_LOCAL_SEARCH_CONVERGED);
    for (size_t j = 0; j < n; j++)
        assert_close(a->x[j], b[j], tolerance);
}

#endif
