/* The numbers from which both pages draw each series, measured and modelled. */
#ifndef HMS_PICTURES_SERIES_H
#define HMS_PICTURES_SERIES_H

#include "results/uncertainty/bands.h"
#include "support/json.h"

/* At the best point. NULL without one, or without observations. */
json_t *hms_series_pictures_json(const hms_result *result, const hms_bands *bands);

/* Weighted and transformed, before a score or a loss is applied; NaN if the row is not scored. */
double hms_picture_residual(const Hms__Observations *observations, const Hms__Series *series,
                            const double *outputs, size_t row);

#endif
