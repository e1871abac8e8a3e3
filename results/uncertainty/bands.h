/* The posterior's 95% bands round each output: of the model, and of a measurement of it. */
#ifndef HMS_RESULT_BANDS_H
#define HMS_RESULT_BANDS_H

#include "results/result/result.h"
#include "results/scores/fit_table.h"

enum { HMS_LOW, HMS_MEDIAN, HMS_HIGH, HMS_OBSERVED_LOW, HMS_OBSERVED_HIGH, HMS_BAND_COLUMNS };

/* As fit.csv has them. A value is NaN where it is not known. */
typedef struct {
    size_t count; /* Of the columns; 0 if the result has no posterior. */
    hms_fit_column columns[HMS_BAND_COLUMNS];
} hms_bands;

hms_bands hms_bands_of(const hms_result *result, hms_reader *reader);
void hms_bands_free(hms_bands *bands);

#endif
