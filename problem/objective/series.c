/* The terms of observations, one a series: scale * weight * (modelled - measured) of each row that
 * counts. */
#include <math.h>

#include "problem/objective/moments.h"
#include "problem/objective/objective.h"
#include "problem/objective/term.h"
#include "problem/observations.h"
#include "support/memory.h"

typedef struct {
    size_t output;
    double weight;   /* Times the scale. */
    double measured; /* Transformed. */
} row;

typedef struct {
    Hms__Series series;
    row rows[];
} counted;

/* What a transformed output should be: the measurement, or for an inequality the nearest value that
 * is within its limits. */
static double aim_of(const hms_term *term, const row *each, double modelled) {
    const Hms__Observations *observations = term->problem->observations;
    if (!observations->n_at_least)
        return each->measured;
    const counted *self = term->data;
    hms_row_limits limits = hms_observation_limits(observations, &self->series, each->output);
    return fmin(fmax(modelled, limits.low), limits.high);
}

static bool is_within_limits(const hms_term *term, const row *each, double output) {
    if (!hms_observation_is_inequality(term->problem->observations, each->output))
        return false;
    double modelled = hms_series_transform(&((const counted *)term->data)->series, output);
    return modelled == aim_of(term, each, modelled);
}

static void series_residuals(const hms_term *term, const hms_point *point, double *residuals) {
    const counted *self = term->data;
    for (size_t i = 0; i < term->count; i++) {
        double modelled = point->outputs[self->rows[i].output];
        /* An infinity must not come out of the transform as a number. */
        if (self->series.transform != HMS__OBSERVATIONS__TRANSFORM__NONE && isfinite(modelled))
            modelled = hms_series_transform(&self->series, modelled);
        residuals[i] = self->rows[i].weight * (modelled - aim_of(term, &self->rows[i], modelled));
    }
}

static void series_slopes(const hms_term *term, const hms_point *point, double *jacobian) {
    const counted *self = term->data;
    for (size_t i = 0; i < term->count; i++) {
        size_t output = self->rows[i].output;
        if (is_within_limits(term, &self->rows[i], point->outputs[output]))
            continue;
        double slope = hms_series_transform_slope(&self->series, point->outputs[output]);
        hms_point_add_output_slopes(point, output, self->rows[i].weight * slope,
                                    jacobian + i * point->n_searched);
    }
}

static uint32_t row_group(const hms_term *term, size_t residual) {
    const counted *self = term->data;
    return term->problem->observations->groups[self->rows[residual].output];
}

hms_moments hms_series_measured_moments(const Hms__Observations *observations,
                                        const Hms__Series *series) {
    hms_moments moments = {0};
    for (size_t i = series->first; i < series->first + series->count; i++)
        if (hms_observation_counts(observations, i))
            hms_moments_add(&moments, hms_series_transform(series, observations->values[i]), 0,
                            observations->weights[i]);
    return moments;
}

double hms_series_scale(const Hms__Observations *observations, const Hms__Series *series) {
    if (series->objective == HMS__SERIES__OBJECTIVE__SSE)
        return sqrt(series->share);
    return sqrt(series->share / hms_series_measured_moments(observations, series).measured_squares);
}

const hms_criterion *hms_series_criterion(const Hms__Series *series) {
    /* In the order of the message's enum. */
    static const hms_criterion *const LOSSES[] = {&hms_sum_of_squares, &hms_huber_loss,
                                                  &hms_soft_l1_loss, &hms_cauchy_loss};
    return series->objective == HMS__SERIES__OBJECTIVE__KGE ? &hms_kge_criterion
                                                            : LOSSES[series->loss];
}

static void add_measurements(hms_term *term, const row *rows) {
    term->measured = hms_alloc(term->count, sizeof *term->measured);
    term->weights = hms_alloc(term->count, sizeof *term->weights);
    for (size_t i = 0; i < term->count; i++) {
        term->measured[i] = rows[i].measured;
        term->weights[i] = rows[i].weight;
    }
}

static hms_term series_term(const Hms__Problem *problem, const Hms__Series *series) {
    static const hms_term_kind GROUPED = {series_residuals, series_slopes, row_group};
    static const hms_term_kind UNGROUPED = {series_residuals, series_slopes, NULL};
    const Hms__Observations *observations = problem->observations;
    counted *self = hms_alloc(1, sizeof *self + series->count * sizeof(row));
    self->series = *series;
    hms_term term = {.kind = observations->n_groups ? &GROUPED : &UNGROUPED,
                     .criterion = hms_series_criterion(series),
                     .problem = problem,
                     .data = self,
                     .share = series->share};
    double scale = hms_series_scale(observations, series);
    for (size_t i = series->first; i < series->first + series->count; i++)
        if (hms_observation_counts(observations, i))
            self->rows[term.count++] = (row){i, scale * observations->weights[i],
                                             hms_series_transform(series, observations->values[i])};
    if (!term.criterion->is_rowwise)
        add_measurements(&term, self->rows);
    return term;
}

void hms_add_series_terms(const Hms__Problem *problem, hms_term_list *list) {
    for (size_t k = 0; problem->observations && k < hms_series_count(problem->observations); k++) {
        Hms__Series series = hms_series_get(problem->observations, k);
        HMS_PUSH(list->terms, list->count, series_term(problem, &series));
    }
}
