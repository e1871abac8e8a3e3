/* Whether a model is stochastic or rough, from a few calls beside those that move its parameters.
 */
#ifndef HMS_TRIAL_NOISE_H
#define HMS_TRIAL_NOISE_H

#include "problem/trial/effects.h"

#define HMS_STOCHASTIC                                                                             \
    "The same point gave different outputs, so the model is noisy or keeps state between calls. "  \
    "If it draws random numbers, fix their seed; if it keeps state, reset that in each call."

/* Calls it again at values[searched], where it gave `outputs` before, and warns if they differ.
 * Returns whether they do. */
bool hms_trial_is_stochastic(hms_trial *trial, const Hms__Problem *problem, const double *values,
                             const double *outputs, Hms__Warnings **warnings);

/* Moves each parameter that has an effect by a little, and warns of those whose effect is then out
 * of all proportion. */
void hms_trial_find_roughness(hms_trial *trial, const Hms__Problem *problem, const double *values,
                              const double *outputs, const hms_effect *effects, size_t count,
                              Hms__Warnings **warnings);

#endif
