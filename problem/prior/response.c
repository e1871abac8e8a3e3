#include "problem/prior/response.h"

#include <math.h>

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/prior/prior.h"
#include "support/memory.h"

enum { MEMBERS = 100 };

typedef enum { EQUAL, LIMITED, REGULARISING, KINDS } kind;

typedef struct {
    kind kind;
    double low, high;
} row;

struct hms_responder {
    const Hms__Problem *problem;
    hms_whole_prior prior;
    /* The problem without its prior, and with equations for its inequalities. */
    Hms__Problem plain;
    Hms__Observations observations;
    Hms__Prior *equations;
    hms_objective *objective;
    row *rows; /* Of its residuals. */
    size_t n_rows, counts[KINDS];
    double *residuals;
};

static void add_row(hms_responder *self, bool regularises, double low, double high) {
    row added = {regularises ? REGULARISING : low == high ? EQUAL : LIMITED, low, high};
    HMS_PUSH(self->rows, self->n_rows, added);
    self->counts[added.kind]++;
}

static void add_series(hms_responder *self, const Hms__Series *series) {
    const Hms__Observations *all = self->problem->observations;
    double scale = hms_series_scale(all, series);
    for (size_t i = series->first; i < series->first + series->count; i++) {
        if (!hms_observation_counts(all, i))
            continue;
        hms_row_limits limits = hms_observation_limits(all, series, i);
        double measured = hms_series_transform(series, all->values[i]);
        double weight = scale * all->weights[i];
        add_row(self, all->n_groups && hms_group_regularises(self->problem, all->groups[i]),
                weight * (limits.low - measured), weight * (limits.high - measured));
    }
}

static void add_equations(hms_responder *self) {
    const Hms__Problem *problem = self->problem;
    self->equations = hms_alloc(problem->n_priors, sizeof *self->equations);
    for (size_t k = 0; k < problem->n_priors; k++) {
        Hms__Prior *equation = &self->equations[k];
        *equation = *problem->priors[k];
        if (self->prior.absorbed[k] || equation->weight == 0)
            continue;
        add_row(self, hms_group_regularises(problem, equation->group),
                equation->sense == HMS__SENSE__AT_MOST ? -INFINITY : 0,
                equation->sense == HMS__SENSE__AT_LEAST ? INFINITY : 0);
        equation->sense = HMS__SENSE__EQUAL;
        HMS_PUSH(self->plain.priors, self->plain.n_priors, equation);
    }
}

hms_responder *hms_responder_new(const Hms__Problem *problem) {
    hms_responder *self = hms_alloc(1, sizeof *self);
    *self = (hms_responder){problem, hms_whole_prior_of(problem), *problem,
                            .observations = *problem->observations};
    self->observations.n_at_least = self->observations.n_at_most = 0;
    self->plain.observations = &self->observations;
    self->plain.gaussian = NULL;
    self->plain.priors = NULL;
    self->plain.n_priors = 0;
    for (size_t k = 0; k < hms_series_count(problem->observations); k++) {
        Hms__Series series = hms_series_get(problem->observations, k);
        add_series(self, &series);
    }
    add_equations(self);
    self->objective = hms_objective_new(&self->plain);
    self->residuals = hms_alloc(self->n_rows, sizeof(double));
    return self;
}

void hms_responder_destroy(hms_responder **responder) {
    hms_responder *self = *responder;
    if (!self)
        return;
    hms_objective_destroy(&self->objective);
    hms_whole_prior_free(&self->prior);
    free(self->plain.priors);
    free(self->equations);
    free(self->rows);
    free(self->residuals);
    free(self);
    *responder = NULL;
}

size_t hms_response_size(const hms_responder *responder) {
    return responder->n_rows + responder->problem->n_forecasts;
}

void hms_respond(const hms_responder *responder, const double *values, const double *outputs,
                 double *response) {
    const size_t *counts = responder->counts;
    size_t next[KINDS] = {0, counts[EQUAL], counts[EQUAL] + counts[LIMITED]};
    hms_objective_value(responder->objective, values, outputs, responder->residuals);
    for (size_t i = 0; i < responder->n_rows; i++)
        response[next[responder->rows[i].kind]++] = responder->residuals[i];
    for (size_t k = 0; k < responder->problem->n_forecasts; k++)
        response[responder->n_rows + k] = outputs[responder->problem->forecasts[k]];
}

static Hms__Gaussian *copy_prior(const Hms__Gaussian *prior) {
    size_t size = hms__gaussian__get_packed_size(prior);
    uint8_t *bytes = hms_alloc(size, 1);
    Hms__Gaussian *copy = hms__gaussian__unpack(NULL, hms__gaussian__pack(prior, bytes), bytes);
    free(bytes);
    return copy;
}

Hms__EnsembleTask *hms_responder_task(const hms_responder *responder) {
    const Hms__Problem *problem = responder->problem;
    Hms__EnsembleTask *task = hms_alloc(1, sizeof *task);
    hms__ensemble_task__init(task);
    task->prior = copy_prior(&responder->prior.gaussian);
    hms_parameter_groups groups = hms_parameter_groups_of(problem);
    task->n_groups = responder->prior.gaussian.n_sd;
    task->groups = hms_copy(groups.of, task->n_groups, sizeof *groups.of);
    hms_parameter_groups_free(&groups);
    task->equalities = responder->counts[EQUAL];
    for (size_t i = 0; i < responder->n_rows; i++)
        if (responder->rows[i].kind == LIMITED) {
            HMS_PUSH(task->low, task->n_low, responder->rows[i].low);
            HMS_PUSH(task->high, task->n_high, responder->rows[i].high);
        }
    task->regularising = responder->counts[REGULARISING];
    task->members = problem->members ? problem->members : MEMBERS;
    task->forecasts = problem->n_forecasts;
    if (problem->regularisation)
        task->regularisation = hms_copy(problem->regularisation, 1, sizeof(Hms__Regularisation));
    return task;
}
