/* Questions about a problem's observations: one row an output of the model. */
#ifndef HMS_PROBLEM_OBSERVATIONS_H
#define HMS_PROBLEM_OBSERVATIONS_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"

size_t hms_problem_outputs(const Hms__Problem *problem);

/* False for a gap, a warm-up row and a row without weight. */
bool hms_observation_counts(const Hms__Observations *observations, size_t index);

/* An output or a measured value as it enters the residual; not finite outside the domain. */
double hms_observations_transform(const Hms__Observations *observations, double value);
double hms_observations_transform_slope(const Hms__Observations *observations, double value);

#endif
