/* From a model's outputs to residuals and the objective.
 *
 * `values` are always those of the searched parameters, in the problem's order and units. */
#ifndef HMS_PROBLEM_OBJECTIVE_H
#define HMS_PROBLEM_OBJECTIVE_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"

typedef struct hms_objective hms_objective;

/* The problem must outlive it. One thread at a time may use it. */
hms_objective *hms_objective_new(const Hms__Problem *problem);
void hms_objective_destroy(hms_objective **objective);

/* Observations and priors that count; 0 for a scalar objective. */
size_t hms_objective_residual_count(const hms_objective *objective);

/* The objective. It is not finite if an output that counts is not, or cannot be transformed.
 * `residuals`, unless NULL, gets weight * (modelled - measured) of each row that counts. */
double hms_objective_value(const hms_objective *objective, const double *values,
                           const double *outputs, double *residuals);

/* parts[n_groups] gets the objective by group. */
void hms_objective_by_group(const hms_objective *objective, const double *values,
                            const double *outputs, double *parts);

/* Turns the model's own [outputs][n_parameters] Jacobian into that of the residuals (or the scalar
 * objective) by search coordinates: [max(residuals, 1)][searched]. Returns whether it is finite. */
bool hms_objective_jacobian(const hms_objective *objective, const double *values,
                            const double *outputs, const double *model_jacobian, double *jacobian);

#endif
