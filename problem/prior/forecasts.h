/* The outputs that a problem names as forecasts. */
#ifndef HMS_PRIOR_FORECASTS_H
#define HMS_PRIOR_FORECASTS_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* Once the observations are read. On failure, *culprit is the index of the name at fault, and the
 * error a sentence without a place. */
bool hms_problem_add_forecasts(Hms__Problem *problem, const char *const *names, size_t count,
                               size_t *culprit, hms_error *error);

const char *hms_forecast_name(const Hms__Problem *problem, size_t forecast);

#endif
