/* Carries out a planner's jobs with the real local search and engine, as the agents would. */
#ifndef HMS_TESTS_PLANNER_RIG_H
#define HMS_TESTS_PLANNER_RIG_H

#include "agents/master/planner/planner.h"
#include "check.h"
#include "support/memory.h"

enum { RIG_MOST_PARAMETERS = 100, RIG_MOST_OUTPUTS = 8, RIG_MOST_DEMES = 1200 };

typedef struct {
    size_t n, m;
    double lower, upper;
    /* y[m], or the objective in y[0]. NaN is a failure. */
    void (*model)(const double *x, size_t n, size_t level, double *y);
    size_t n_levels;
    const double *start;
    uint64_t seed, budget;
    double target; /* 0 for none. */
    size_t wanted, width;
    /* The objective is times `gain` plus `offset`, and parameter 0 is in units of `unit`. */
    double gain, offset, unit;
    bool amnesia; /* The planner is replaced by its own archive after every report. */
} rig_setup;

typedef struct {
    hms_job job;
    bool out;
    double *points;
    hms_local_search *descent;
    void *engine;
    double best[RIG_MOST_PARAMETERS], lowest;
} rig_deme;

typedef struct {
    rig_setup setup;
    hms_space *space;
    hms_minima *minima;
    hms_planner *planner;
    hms_random random;
    rig_deme *demes;
    size_t n_demes, n_out, most_paused;
    uint64_t evaluations, trail; /* The hash of every point so far. */
    double weighted, lowest, unseen, first[RIG_MOST_PARAMETERS];
} rig;

static const double RIG_COSTS[] = {1.0 / 6, 1.0 / 3, 1};

static inline size_t rig_levels(const rig *self) {
    return self->setup.n_levels ? self->setup.n_levels : 1;
}

static inline double rig_target(const rig *self) {
    return self->setup.target ? self->setup.target * self->setup.gain + self->setup.offset : NAN;
}

static inline void rig_make_planner(rig *self) {
    const rig_setup *setup = &self->setup;
    self->minima = hms_minima_new(self->space);
    self->planner = hms_planner_new(&(hms_planner_config){self->space, self->minima, setup->m,
                                                          false, rig_levels(self), setup->seed});
    hms_planner_set_limits(self->planner,
                           &(hms_planner_limits){setup->width, setup->budget, rig_target(self),
                                                 setup->wanted, RIG_COSTS + 3 - rig_levels(self)});
}

static inline size_t rig_reload(rig *self) {
    hms_buffer bytes = {0};
    hms_archive writer = hms_archive_writer(&bytes);
    hms_planner_archive(self->planner, &writer);
    size_t size = bytes.size;
    hms_minima_archive(self->minima, &writer);
    hms_planner_destroy(&self->planner);
    hms_minima_destroy(&self->minima);
    rig_make_planner(self);
    hms_archive reader = hms_archive_reader(bytes.data, bytes.size);
    hms_planner_archive(self->planner, &reader);
    hms_minima_archive(self->minima, &reader);
    assert_int_equal(reader.remaining, 0);
    hms_buffer_free(&bytes);
    return size;
}

static inline double rig_evaluate(rig *self, const double *point, size_t level, double *y) {
    const rig_setup *setup = &self->setup;
    double x[RIG_MOST_PARAMETERS] = {0}, objective = 0;
    for (size_t i = 0; i < setup->n; i++) {
        assert_true(point[i] >= self->space->lower[i] && point[i] <= self->space->upper[i]);
        x[i] = i ? point[i] : point[i] * setup->unit;
    }
    if (!self->evaluations++)
        memcpy(self->first, point, setup->n * sizeof *point);
    self->trail = hms_hash(point, setup->n * sizeof *point, self->trail);
    self->weighted += RIG_COSTS[3 - rig_levels(self) + level];
    setup->model(x, setup->n, level + 3 - rig_levels(self), y);
    for (size_t j = 0; j < setup->m; j++)
        objective += y[j] * y[j];
    objective = setup->m ? objective : y[0] * setup->gain + setup->offset;
    if (level + 1 == rig_levels(self))
        self->lowest = fmin(self->lowest, objective);
    return isnan(objective) ? INFINITY : objective;
}

static inline void rig_descend(rig *self, rig_deme *deme, hms_job_report *report) {
    hms_local_search_question question = hms_local_search_ask(deme->descent);
    hms_local_search_answer *answers = hms_alloc(question.count, sizeof *answers);
    double *outputs = hms_alloc(question.count * RIG_MOST_OUTPUTS, sizeof *outputs);
    for (size_t k = 0; k < question.count; k++) {
        double *y = &outputs[k * RIG_MOST_OUTPUTS];
        double f = rig_evaluate(self, &question.points[k * self->setup.n], deme->job.level, y);
        answers[k] = (hms_local_search_answer){self->evaluations, f,
                                               self->setup.m && isfinite(f) ? y : NULL, NULL};
    }
    hms_local_search_tell(deme->descent, answers);
    free(answers);
    free(outputs);
    report->spent += question.count;
    report->state = hms_local_search_status(deme->descent);
    if (report->state != HMS_LOCAL_SEARCH_RUNNING)
        report->best.shape = hms_local_search_best_shape(deme->descent);
    report->best.point =
        hms_local_search_best(deme->descent, &report->best.objective, &report->best.id);
    report->curvature = hms_local_search_curvature(deme->descent);
    report->best.noise = hms_local_search_noise(deme->descent);
}

static inline void rig_evolve(rig *self, rig_deme *deme, hms_job_report *report) {
    const hms_engine_class *class = hms_engine_find(deme->job.engine);
    hms_engine_question question = class->ask(deme->engine);
    double *objectives = hms_alloc(question.count, sizeof *objectives);
    for (size_t k = 0; k < question.count; k++) {
        double point[RIG_MOST_PARAMETERS], y[RIG_MOST_OUTPUTS];
        hms_space_from_unit(self->space, &question.points[k * self->setup.n], point);
        objectives[k] = rig_evaluate(self, point, deme->job.level, y);
        if (objectives[k] < deme->lowest) {
            deme->lowest = objectives[k];
            memcpy(deme->best, point, self->setup.n * sizeof *point);
        }
    }
    class->tell(deme->engine, objectives);
    free(objectives);
    report->spent += question.count;
    report->engine = class->status(deme->engine);
    report->state = report->engine.finished ? HMS_LOCAL_SEARCH_STALLED : HMS_LOCAL_SEARCH_RUNNING;
    report->best = (hms_minimum){.objective = deme->lowest, .point = deme->best};
}

static inline void rig_dismiss(rig *self, rig_deme *deme) {
    if (deme->engine)
        hms_engine_find(deme->job.engine)->destroy(deme->engine);
    hms_local_search_destroy(&deme->descent);
    free(deme->points);
    *deme = self->demes[--self->n_demes];
}

static inline rig_deme *rig_sprout(rig *self, const hms_job *job) {
    size_t n = self->setup.n;
    assert_true(self->n_demes < RIG_MOST_DEMES && job->id > 0 && job->count > 0);
    rig_deme *deme = &self->demes[self->n_demes++];
    *deme = (rig_deme){.job = *job,
                       .points = hms_copy(job->points, job->count * n, sizeof(double)),
                       .lowest = INFINITY};
    if (job->kind == HMS_JOB_DESCEND)
        deme->descent = hms_local_search_new(
            &(hms_local_search_options){self->space, self->setup.m, .tuning = job->tuning},
            job->points);
    if (job->curvature)
        hms_local_search_assume_curvature(deme->descent, job->curvature);
    if (job->kind == HMS_JOB_EVOLVE) {
        double first[RIG_MOST_PARAMETERS], spread[RIG_MOST_PARAMETERS];
        hms_space_to_unit(self->space, job->points, first);
        for (size_t i = 0; i < n; i++)
            spread[i] = job->spread;
        deme->engine =
            hms_engine_find(job->engine)
                ->create(&(hms_engine_config){n, job->settings, job->id, first, spread, spread, 0});
    }
    return deme;
}

static inline void rig_accept(rig *self, const hms_job *job) {
    rig_deme *deme = NULL;
    for (size_t k = 0; k < self->n_demes; k++)
        deme = self->demes[k].job.id == job->id ? &self->demes[k] : deme;
    assert_int_equal(deme != NULL, job->kind == HMS_JOB_CONTINUE || job->kind == HMS_JOB_DROP);
    deme = deme ? deme : rig_sprout(self, job);
    assert_false(deme->out);
    if (job->kind == HMS_JOB_DROP) {
        rig_dismiss(self, deme);
        return;
    }
    deme->job.allowance = job->allowance;
    deme->out = true;
    self->n_out++;
}

/* Any one of the jobs that are out ends next. */
static inline void rig_finish_one(rig *self) {
    rig_deme *deme = self->demes;
    for (size_t skip = hms_random_below(&self->random, self->n_out); !deme->out || skip > 0; deme++)
        skip -= deme->out;
    double *objectives = hms_alloc(deme->job.count, sizeof *objectives), y[RIG_MOST_OUTPUTS];
    hms_job_report report = {.id = deme->job.id, .objectives = objectives};
    for (; deme->job.kind == HMS_JOB_PROBE && report.spent < deme->job.count; report.spent++)
        objectives[report.spent] =
            rig_evaluate(self, &deme->points[report.spent * self->setup.n], deme->job.level, y);
    while (report.state == HMS_LOCAL_SEARCH_RUNNING && report.spent < deme->job.allowance)
        (deme->descent ? rig_descend : rig_evolve)(self, deme, &report);
    hms_planner_report(self->planner, &report);
    free(objectives);
    deme->out = false;
    self->n_out--;
    if (report.state != HMS_LOCAL_SEARCH_RUNNING || deme->job.kind == HMS_JOB_PROBE)
        rig_dismiss(self, deme);
}

static inline size_t rig_count_below(const rig *self, double ceiling) {
    size_t count = 0;
    for (size_t k = 0; k < hms_minima_count(self->minima); k++)
        count += hms_minima_at(self->minima, k).objective <= ceiling;
    return count;
}

static inline bool rig_over(rig *self) {
    const rig_setup *setup = &self->setup;
    if (!setup->budget && !setup->target)
        return hms_planner_settled(self->planner, &self->unseen);
    return self->evaluations >= setup->budget ||
           (setup->wanted ? rig_count_below(self, rig_target(self)) >= setup->wanted
                          : self->lowest <= rig_target(self));
}

static inline rig rig_open(rig_setup setup) {
    setup.gain = setup.gain ? setup.gain : 1;
    setup.unit = setup.unit ? setup.unit : 1;
    setup.width = setup.width ? setup.width : 1;
    hms_axis axes[RIG_MOST_PARAMETERS];
    for (size_t i = 0; i < setup.n; i++)
        axes[i] = (hms_axis){.lower = setup.lower / (i ? 1 : setup.unit),
                             .upper = setup.upper / (i ? 1 : setup.unit),
                             .start = setup.start ? setup.start[i] : NAN,
                             .scale = 1};
    rig self = {.setup = setup,
                .space = hms_space_new(axes, setup.n),
                .demes = hms_alloc(RIG_MOST_DEMES, sizeof(rig_deme)),
                .lowest = INFINITY};
    rig_make_planner(&self);
    return self;
}

/* Keeps `width` jobs out, which the planner must always be able to supply. */
static inline void rig_go(rig *self) {
    while (!rig_over(self)) {
        for (hms_job job; self->n_out < self->setup.width; rig_accept(self, &job))
            assert_true(hms_planner_next(self->planner, &job));
        self->most_paused = fmax(self->most_paused, self->n_demes - self->n_out);
        rig_finish_one(self);
        if (self->setup.amnesia)
            rig_reload(self);
    }
}

static inline rig rig_run(rig_setup setup) {
    rig self = rig_open(setup);
    rig_go(&self);
    return self;
}

static inline void rig_close(rig *self) {
    while (self->n_demes)
        rig_dismiss(self, self->demes);
    free(self->demes);
    hms_planner_destroy(&self->planner);
    hms_minima_destroy(&self->minima);
    hms_space_destroy(&self->space);
}

#endif
