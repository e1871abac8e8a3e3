/* The term of observations: weight * (modelled - measured) of each row that counts. */
#include <math.h>

#include "problem/objective/term.h"
#include "problem/observations.h"
#include "support/memory.h"

typedef struct {
    size_t output;
    double weight;
    double measured; /* Transformed. */
} row;

static void series_residuals(const hms_term *term, const hms_point *point, double *residuals) {
    const Hms__Observations *observations = term->problem->observations;
    const row *rows = term->data;
    for (size_t i = 0; i < term->count; i++) {
        double modelled = point->outputs[rows[i].output];
        /* An infinity must not come out of the transform as a number. */
        if (observations->transform != HMS__OBSERVATIONS__TRANSFORM__NONE && isfinite(modelled))
            modelled = hms_observations_transform(observations, modelled);
        residuals[i] = rows[i].weight * (modelled - rows[i].measured);
    }
}

static void series_slopes(const hms_term *term, const hms_point *point, double *jacobian) {
    const row *rows = term->data;
    for (size_t i = 0; i < term->count; i++) {
        double slope = hms_observations_transform_slope(term->problem->observations,
                                                        point->outputs[rows[i].output]);
        hms_point_add_output_slopes(point, rows[i].output, rows[i].weight * slope,
                                    jacobian + i * point->n_searched);
    }
}

static uint32_t row_group(const hms_term *term, size_t residual) {
    const row *rows = term->data;
    return term->problem->observations->groups[rows[residual].output];
}

void hms_add_series_terms(const Hms__Problem *problem, hms_term_list *list) {
    static const hms_term_kind GROUPED = {series_residuals, series_slopes, row_group};
    static const hms_term_kind UNGROUPED = {series_residuals, series_slopes, NULL};
    const Hms__Observations *observations = problem->observations;
    if (!observations)
        return;
    row *rows = hms_alloc(observations->n_values, sizeof *rows);
    size_t count = 0;
    for (size_t i = 0; i < observations->n_values; i++)
        if (hms_observation_counts(observations, i))
            rows[count++] =
                (row){i, observations->weights[i],
                      hms_observations_transform(observations, observations->values[i])};
    HMS_PUSH(list->terms, list->count,
             (hms_term){observations->n_groups ? &GROUPED : &UNGROUPED, &hms_sum_of_squares,
                        problem, count, rows});
}
