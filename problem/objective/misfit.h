/* From a model's outputs to residuals and the objective.
 *
 * `values` are always those of the searched parameters, in the problem's order and units. */
#ifndef HMS_MISFIT_H
#define HMS_MISFIT_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"

typedef struct hms_misfit hms_misfit;

size_t hms_problem_searched(const Hms__Problem *problem);
size_t hms_problem_outputs(const Hms__Problem *problem);

/* all[n_parameters] gets every parameter's value, fixed and tied too, before scale and offset. */
void hms_problem_expand(const Hms__Problem *problem, const double *values, double *all);

/* The same after scale and offset: what the model is called with. */
void hms_problem_model_input(const Hms__Problem *problem, const double *values, double *x);

/* Its scale, which is 1 where none is set. */
double hms_parameter_scale(const Hms__Parameter *parameter);

/* False for a gap, a warm-up row and a row without weight. */
bool hms_observation_counts(const Hms__Observations *observations, size_t index);
/* An output or a measured value as it enters the residual; not finite outside the domain. */
double hms_observations_transform(const Hms__Observations *observations, double value);

/* The problem must outlive it. */
hms_misfit *hms_misfit_new(const Hms__Problem *problem);
void hms_misfit_destroy(hms_misfit **misfit);

/* Observations and priors that count; 0 for a scalar objective. */
size_t hms_misfit_residual_count(const hms_misfit *misfit);

/* The objective. It is not finite if an output that counts is not, or cannot be transformed.
 * `residuals`, unless NULL, gets weight * (modelled - measured) of each row that counts. */
double hms_misfit_objective(const hms_misfit *misfit, const double *values, const double *outputs,
                            double *residuals);

/* shares[n_groups] gets the objective by group. */
void hms_misfit_by_group(const hms_misfit *misfit, const double *values, const double *outputs,
                         double *shares);

/* Turns the model's own [outputs][n_parameters] Jacobian into that of the residuals (or the scalar
 * objective) by search coordinates: [max(residuals, 1)][searched]. Returns whether it is finite. */
bool hms_misfit_jacobian(const hms_misfit *misfit, const double *values, const double *outputs,
                         const double *model_jacobian, double *jacobian);

#endif
