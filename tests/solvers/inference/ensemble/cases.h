/* Calibrations with a known truth, and a driver that runs an ensemble on them. */
#ifndef HMS_TESTS_ENSEMBLE_CASES_H
#define HMS_TESTS_ENSEMBLE_CASES_H

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/inference/ensemble/ensemble.h"
#include "support/memory.h"
#include "support/random.h"

enum { FORECASTS = 9 };

typedef struct known_case {
    hms_ensemble_task task;
    hms_space *space;
    hms_prior_block block;
    double *mean, *sd, *factor;
    uint32_t *groups, *members;
    /* outputs[observations + FORECASTS], the observations in units of their errors' sd. */
    void (*model)(const struct known_case *self, const double *point, double *outputs);
    double *matrix;   /* [outputs][n], of a linear model. */
    double *measured; /* [observations], then the true forecasts. */
    double failures;  /* The share of the runs that fail. */
} known_case;

static inline known_case *case_new(size_t n, size_t observations, uint64_t seed) {
    known_case *self = hms_alloc(1, sizeof *self);
    self->mean = hms_alloc(n, sizeof(double));
    self->sd = hms_alloc(n, sizeof(double));
    self->groups = hms_alloc(n, sizeof(uint32_t));
    self->task = (hms_ensemble_task){.prior = {n, self->mean, self->sd, &self->block, 0},
                                     .groups = self->groups,
                                     .layout = {.n_equal = observations, .n_forecasts = FORECASTS},
                                     .members = 100,
                                     .seed = seed};
    return self;
}

/* Sets the bounds, `reach` sd from the mean, and measures a truth that is drawn from the prior. */
static inline known_case *case_finish(known_case *self, double reach) {
    size_t n = self->task.prior.n, observations = self->task.layout.n_equal;
    double *lower = hms_alloc(3 * n, sizeof *lower), *upper = lower + n, *truth = upper + n;
    hms_random random = hms_random_stream(self->task.seed, UINT64_MAX);
    for (size_t i = 0; i < n; i++) {
        lower[i] = self->mean[i] - reach * self->sd[i];
        upper[i] = self->mean[i] + reach * self->sd[i];
        truth[i] = hms_random_normal(&random);
    }
    self->task.space = self->space = hms_space_box(lower, upper, n);
    hms_prior_colour(&self->task.prior, truth, 1);
    self->measured = hms_alloc(observations + FORECASTS, sizeof(double));
    self->model(self, truth, self->measured);
    for (size_t i = 0; i < observations; i++)
        self->measured[i] += hms_random_normal(&random);
    free(lower);
    return self;
}

static inline void case_free(known_case *self) {
    void *parts[] = {self->mean,    self->sd,     self->factor,  self->groups,
                     self->members, self->matrix, self->measured};
    for (size_t i = 0; i < HMS_COUNT(parts); i++)
        free(parts[i]);
    hms_space_destroy(&self->space);
    free(self);
}

static inline void linear_model(const known_case *self, const double *point, double *outputs) {
    size_t n = self->task.prior.n;
    cblas_dgemv(CblasRowMajor, CblasNoTrans, hms_layout_size(&self->task.layout), n, 1,
                self->matrix, n, point, 1, 0, outputs, 1);
}

/* An independent prior. Forecast k is an observation plus k / 4 of what no observation sees. */
static inline known_case *linear_case(size_t n, size_t observations, uint64_t seed) {
    known_case *self = case_new(n, observations, seed);
    hms_random random = hms_random_stream(seed, UINT64_MAX - 1);
    self->model = linear_model;
    self->matrix = hms_alloc((observations + FORECASTS) * n, sizeof(double));
    for (size_t i = 0; i < n; i++)
        self->sd[i] = 0.5 + hms_random_uniform(&random);
    for (size_t i = 0; i < (observations + FORECASTS) * n; i++)
        self->matrix[i] = 10 * hms_random_normal(&random) / sqrt(n);
    for (size_t k = 0; k < FORECASTS; k++) {
        double *row = self->matrix + (observations + k) * n;
        cblas_dscal(n, k / 4.0, row, 1);
        cblas_daxpy(n, 1, self->matrix + k % observations * n, 1, row, 1);
    }
    return case_finish(self, 8);
}

/* The posterior of a linear case's forecasts, from the joint covariance of all its outputs. */
static inline void solve_exactly(const known_case *self, double *means, double *sds) {
    size_t n = self->task.prior.n, m = self->task.layout.n_equal, size = m + FORECASTS;
    double *scaled = hms_copy(self->matrix, size * n, sizeof *scaled);
    double *joint = hms_alloc(size * size, sizeof *joint);
    for (size_t i = 0; i < size * n; i++)
        scaled[i] *= self->sd[i % n];
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, size, size, n, 1, scaled, n, scaled, n, 0,
                joint, size);
    for (size_t i = 0; i < m; i++)
        joint[i * size + i] += 1;
    LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', m, joint, size);
    for (size_t k = 0; k < FORECASTS; k++) {
        double *column = joint + (m + k) * size, *gain = hms_copy(column, m, sizeof *gain);
        LAPACKE_dpotrs(LAPACK_COL_MAJOR, 'L', m, 1, joint, size, gain, m);
        means[k] = cblas_ddot(m, gain, 1, self->measured, 1);
        sds[k] = sqrt(column[m + k] - cblas_ddot(m, gain, 1, column, 1));
        free(gain);
    }
    free(scaled);
    free(joint);
}

/* Steady flow to a river through one confined layer of cells of 100 m, with four wells. The
 * parameters are the log10 of each cell's conductivity, of the recharge and of the river bed's
 * conductance. The forecasts are for twice the pumping and less recharge. */
enum { ROWS = 15, COLUMNS = 30, CELLS = ROWS * COLUMNS, GAUGES = 25 };

static inline void connect_cells(double *band, const double *conductivity, size_t a, size_t b) {
    double conductance = 40 / (1 / conductivity[a] + 1 / conductivity[b]);
    band[a + a * ROWS] += conductance;
    band[b + b * ROWS] += conductance;
    band[b + a * ROWS] = -conductance;
}

static inline void aquifer_model(const known_case *self, const double *point, double *outputs) {
    (void)self;
    static const size_t SITES[] = {123, 191, 275, 355, 7, 74, 240, 428}; /* Wells first. */
    double values[CELLS + 2], band[CELLS * (ROWS + 1)] = {0}, heads[2][CELLS];
    for (size_t i = 0; i < CELLS + 2; i++)
        values[i] = pow(10, point[i]);
    for (size_t i = 0; i < CELLS; i++) {
        if ((i + 1) % ROWS)
            connect_cells(band, values, i, i + 1);
        if (i + ROWS < CELLS)
            connect_cells(band, values, i, i + ROWS);
        else
            band[i + i * ROWS] += values[CELLS + 1];
        heads[0][i] = 1e4 * values[CELLS];
        heads[1][i] = 0.7 * heads[0][i];
    }
    for (size_t well = 0; well < 8; well++)
        heads[well / 4][SITES[well % 4]] -= well < 4 ? 150 : 300;
    LAPACKE_dpbsv_work(LAPACK_COL_MAJOR, 'L', CELLS, ROWS, 2, band, ROWS + 1, *heads, CELLS);
    for (size_t k = 0; k < GAUGES; k++)
        outputs[k] =
            heads[0][(k % 5 * 6 + 1 + (k / 5 + 1) / 2 % 2 * 2) * ROWS + k / 5 * 3 + 1] / 0.1;
    for (size_t k = 0; k < HMS_COUNT(SITES); k++)
        outputs[GAUGES + 1 + k] = heads[1][SITES[k]];
    double fluxes[2] = {0};
    for (size_t i = 0; i < 2 * ROWS; i++)
        fluxes[i / ROWS] += values[CELLS + 1] * heads[i / ROWS][CELLS - 1 - i % ROWS];
    outputs[GAUGES] = fluxes[0] / 50;
    outputs[GAUGES + FORECASTS] = fluxes[1];
}

static inline known_case *aquifer_case(uint64_t seed) {
    known_case *self = case_new(CELLS + 2, GAUGES + 1, seed);
    self->model = aquifer_model;
    self->factor = hms_alloc(CELLS * (CELLS + 1), sizeof(double));
    self->members = hms_alloc(CELLS, sizeof(uint32_t));
    for (int i = 0; i < CELLS; i++) {
        self->members[i] = i;
        self->mean[i] = 1;
        self->sd[i] = 0.5;
        for (int j = 0; j <= i; j++) {
            int across = i / ROWS - j / ROWS, along = i % ROWS - j % ROWS;
            self->factor[i + j * CELLS] = exp(-hypot(across, along) / 5);
        }
    }
    for (size_t k = 0; k < 2; k++) {
        self->mean[CELLS + k] = log10(k ? 200 : 5e-4);
        self->sd[CELLS + k] = k ? 0.3 : 0.1;
        self->groups[CELLS + k] = 1 + k;
    }
    hms_prior_factorise(self->factor, CELLS, CELLS);
    self->block = (hms_prior_block){CELLS, CELLS, self->members, self->factor};
    self->task.prior.n_blocks = 1;
    return case_finish(self, 5);
}

typedef struct {
    const known_case *problem;
    hms_ensemble *ensemble;
    bool restores; /* It goes through its archive between every question and its answers. */
    bool finished;
    double *responses; /* [spent][size] */
    double *misfits;   /* [spent], infinite for a run that failed. */
    size_t spent;
    hms_ensemble_estimate estimate;
} calibration;

static inline void restore_ensemble(calibration *self) {
    hms_buffer bytes = {0};
    hms_archive writer = hms_archive_writer(&bytes);
    hms_ensemble_archive(self->ensemble, &writer);
    hms_ensemble_destroy(&self->ensemble);
    self->ensemble = hms_ensemble_new(&self->problem->task);
    hms_archive reader = hms_archive_reader(bytes.data, bytes.size);
    hms_ensemble_archive(self->ensemble, &reader);
    hms_buffer_free(&bytes);
}

static inline hms_ensemble_answer run_model(calibration *self, double *point) {
    const known_case *problem = self->problem;
    const hms_response_layout *layout = &problem->task.layout;
    double *response = self->responses + self->spent * hms_layout_size(layout);
    for (size_t i = 0; i < problem->space->n; i++)
        point[i] = hms_space_snap(problem->space, i, point[i]);
    hms_random random = {hms_hash(point, problem->space->n * sizeof *point, 0)};
    bool fails = hms_random_uniform(&random) < problem->failures;
    problem->model(problem, point, response);
    cblas_daxpy(hms_layout_residuals(layout), -1, problem->measured, 1, response, 1);
    HMS_PUSH(self->misfits, self->spent, fails ? INFINITY : hms_response_misfit(layout, response));
    return (hms_ensemble_answer){self->spent, fails ? NULL : response};
}

/* Runs it on until it has spent the budget or has finished. */
static inline void calibrate(calibration *self, uint64_t budget) {
    const hms_ensemble_task *task = &self->problem->task;
    self->ensemble = self->ensemble ? self->ensemble : hms_ensemble_new(task);
    while (self->spent < budget && !self->finished) {
        size_t count = 0;
        double *points = hms_ensemble_ask(
            self->ensemble, budget == UINT64_MAX ? budget : budget - self->spent, &count);
        hms_ensemble_answer *answers = hms_alloc(count, sizeof *answers);
        self->responses = hms_resize(self->responses, self->spent + count,
                                     hms_layout_size(&task->layout) * sizeof(double));
        for (size_t k = 0; k < count; k++)
            answers[k] = run_model(self, points + k * task->prior.n);
        if (self->restores)
            restore_ensemble(self);
        if (count)
            hms_ensemble_tell(self->ensemble, answers);
        self->finished = !count;
        free(answers);
        free(points);
    }
    hms_ensemble_estimate_free(&self->estimate);
    self->estimate = (hms_ensemble_estimate){0};
    hms_ensemble_estimate_now(self->ensemble, &self->estimate);
}

/* Counted from 1; 0 if there is none. */
static inline size_t first_run_within(const calibration *self, double misfit) {
    for (size_t k = 0; k < self->spent; k++)
        if (self->misfits[k] <= misfit)
            return k + 1;
    return 0;
}

static inline void calibration_free(calibration *self) {
    hms_ensemble_estimate_free(&self->estimate);
    hms_ensemble_destroy(&self->ensemble);
    free(self->responses);
    free(self->misfits);
}

#endif
