/* From a model's outputs to residuals and the objective.
 *
 * `values` are always those of the searched parameters, in the problem's order and units. */
#ifndef HMS_PROBLEM_OBJECTIVE_H
#define HMS_PROBLEM_OBJECTIVE_H

#include <stdbool.h>

#include "problem/objective/moments.h"
#include "proto/problem.pb-c.h"

typedef struct hms_objective hms_objective;

/* The problem must outlive it. One thread at a time may use it. */
hms_objective *hms_objective_new(const Hms__Problem *problem);
void hms_objective_destroy(hms_objective **objective);

/* Observations and priors that count; 0 for a scalar objective. */
size_t hms_objective_residual_count(const hms_objective *objective);

/* The objective. It is not finite if an output that counts is not, or cannot be transformed.
 * `residuals`, unless NULL, gets scale * weight * (modelled - measured) of each row that counts,
 * and then those of the priors. */
double hms_objective_value(const hms_objective *objective, const double *values,
                           const double *outputs, double *residuals);

/* The data's part of it: all but the priors. */
double hms_objective_misfit(const hms_objective *objective, const double *values,
                            const double *outputs);

/* parts[n_groups] gets the objective by group. */
void hms_objective_by_group(const hms_objective *objective, const double *values,
                            const double *outputs, double *parts);

/* Turns the model's own [outputs][n_parameters] Jacobian into that of the residuals (or the scalar
 * objective) by search coordinates: [max(residuals, 1)][searched]. Returns whether it is finite. */
bool hms_objective_jacobian(const hms_objective *objective, const double *values,
                            const double *outputs, const double *model_jacobian, double *jacobian);

/* The terms that hms_terms_value() makes the objective of, as messages that the caller owns. There
 * are none if it is a scalar, or the sum of the residuals' squares. */
Hms__Term **hms_objective_terms(const hms_objective *objective, size_t *count);

/* Of the transformed measurements that count. */
hms_moments hms_series_measured_moments(const Hms__Observations *observations,
                                        const Hms__Series *series);

/* The factor of a series' residuals, with which their squares add up to its share times the sum of
 * squares, or for NSE and KGE to its share times 1 - NSE. */
double hms_series_scale(const Hms__Observations *observations, const Hms__Series *series);

#endif
