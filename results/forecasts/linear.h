/* Forecasts from the slopes that a local search left at the best minimum. */
#ifndef HMS_FORECASTS_LINEAR_H
#define HMS_FORECASTS_LINEAR_H

#include "results/forecasts/inference.h"

/* Fills what it can of the inference. A PEST case that needs the prior of its bounds gets it in the
 * best minimum's spread too. */
void hms_analyse_linearly(hms_result *result, hms_reader *reader, hms_inference *inference);

#endif
