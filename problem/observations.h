/* Questions about a problem's observations: one row an output of the model. */
#ifndef HMS_PROBLEM_OBSERVATIONS_H
#define HMS_PROBLEM_OBSERVATIONS_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"

size_t hms_problem_outputs(const Hms__Problem *problem);

/* There is at least one. The copy shares its arrays and texts with the observations. */
size_t hms_series_count(const Hms__Observations *observations);
Hms__Series hms_series_get(const Hms__Observations *observations, size_t index);

/* False for a gap, a row outside the calibration period and a row without weight. */
bool hms_observation_counts(const Hms__Observations *observations, size_t row);

typedef enum {
    HMS_CALIBRATION,
    HMS_VALIDATION, /* With no `validate`, the rows that were given no weight. */
    HMS_UNWEIGHTED, /* With `validate`, those rows. */
    HMS_NO_PERIOD   /* The warm-up, and whatever lies outside the periods. */
} hms_period;

/* A gap has the period that it lies in. */
hms_period hms_observation_period(const Hms__Observations *observations, const Hms__Series *series,
                                  size_t row);
/* Whether the row counts, or has a measurement in the period that `validate` names. */
bool hms_observation_is_scored(const Hms__Observations *observations, const Hms__Series *series,
                               size_t row);
/* "" for none. */
const char *hms_period_name(hms_period period);

/* An output or a measured value as it enters the residual; not finite outside the domain. */
double hms_series_transform(const Hms__Series *series, double value);
/* Its inverse, which gives the least value that there is for whatever lies below the range. */
double hms_series_untransform(const Hms__Series *series, double value);
double hms_series_transform_slope(const Hms__Series *series, double value);
/* The same by the row's own series. */
double hms_observations_transform(const Hms__Observations *observations, size_t row, double value);

/* Transformed: the outputs between which a row's residual is 0. An ordinary row's are both its
 * measurement. */
typedef struct {
    double low, high;
} hms_row_limits;
hms_row_limits hms_observation_limits(const Hms__Observations *observations,
                                      const Hms__Series *series, size_t row);
bool hms_observation_is_inequality(const Hms__Observations *observations, size_t row);
/* Those that count. They say nothing of the size of the errors. */
size_t hms_count_inequalities(const Hms__Observations *observations);

#endif
