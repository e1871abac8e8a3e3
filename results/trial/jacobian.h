/* The model's Jacobian by forward differences, as `hms eval --jacobian` writes it. */
#ifndef HMS_TRIAL_JACOBIAN_H
#define HMS_TRIAL_JACOBIAN_H

#include "results/trial/evaluation.h"

/* At the values of the searched parameters, where the model has given these outputs. */
bool hms_trial_write_jacobian(hms_trial *trial, const Hms__Problem *problem, const double *values,
                              const double *outputs, hms_evaluation_options options,
                              hms_error *error);

#endif
