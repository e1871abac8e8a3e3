#include "results/uncertainty/bands.h"

#include <math.h>

#include "problem/observations.h"
#include "results/uncertainty/draws.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

static double weight_of(const Hms__Observations *observations, size_t row) {
    return fabs(observations->weights[row] == 0 && observations->n_stated_weights
                    ? observations->stated_weights[row]
                    : observations->weights[row]);
}

/* Half the width of the weighted errors' 95% interval. Outliers must not widen that of a robust
 * fit. `common` gets the weight that all rows that count share, or NaN. */
static double error_reach(const hms_result *result, size_t index, const Hms__Series *series,
                          double *common) {
    const Hms__Observations *observations = result->problem->observations;
    double *sizes = hms_doubles(series->count);
    size_t count = 0;
    *common = NAN;
    for (size_t row = series->first; row < series->first + series->count; row++) {
        if (!hms_observation_counts(observations, row))
            continue;
        double weight = weight_of(observations, row);
        *common = !count || weight == *common ? weight : NAN;
        sizes[count++] = weight * fabs(hms_series_transform(series, result->best->outputs[row]) -
                                       hms_series_transform(series, observations->values[row]));
    }
    double fitted = (double)(result->space->n * count) / (double)result->n_residuals;
    double spare = (double)count - fitted, reach = hms_student_95(INFINITY);
    if (!result->errors.series[index].known_size && count)
        reach = hms_student_95(spare) * sqrt((double)count / spare) *
                (series->loss ? 1.4826 * hms_quantile(sizes, count, 0.5)
                              : hms_norm(sizes, count) / sqrt((double)count));
    free(sizes);
    return reach;
}

/* The model's spread and the error's add as squares, on the scale on which the errors lie. */
static double widen(const Hms__Series *series, double median, double end, double reach) {
    double middle = hms_series_transform(series, median);
    double width = hypot(hms_series_transform(series, end) - middle, reach);
    return hms_series_untransform(series, middle + copysign(width, reach));
}

hms_bands hms_bands_of(const hms_result *result, hms_reader *reader) {
    static const char *const NAMES[] = {"low95", "median", "high95", "observed_low95",
                                        "observed_high95"};
    const Hms__Observations *observations = result->problem->observations;
    hms_output_draws *draws = observations ? hms_output_draws_new(result, reader) : NULL;
    if (!draws)
        return (hms_bands){0};
    hms_bands bands = {.count = HMS_BAND_COLUMNS};
    hms_marginal *marginals = hms_alloc(observations->n_values, sizeof *marginals);
    hms_output_draws_summarise(draws, 0, observations->n_values, marginals);
    hms_output_draws_destroy(&draws);
    double *values[HMS_BAND_COLUMNS];
    for (size_t k = 0; k < HMS_BAND_COLUMNS; k++)
        bands.columns[k] =
            (hms_fit_column){NAMES[k], values[k] = hms_doubles(observations->n_values)};
    for (size_t s = 0; s < hms_series_count(observations); s++) {
        Hms__Series series = hms_series_get(observations, s);
        double common, reach = error_reach(result, s, &series, &common);
        for (size_t row = series.first; row < series.first + series.count; row++) {
            double weight =
                weight_of(observations, row) > 0 ? weight_of(observations, row) : common;
            double median = values[HMS_MEDIAN][row] = marginals[row].median;
            double low = values[HMS_LOW][row] = marginals[row].interval[0];
            double high = values[HMS_HIGH][row] = marginals[row].interval[1];
            values[HMS_OBSERVED_LOW][row] = widen(&series, median, low, -reach / weight);
            values[HMS_OBSERVED_HIGH][row] = widen(&series, median, high, reach / weight);
        }
    }
    free(marginals);
    return bands;
}

void hms_bands_free(hms_bands *bands) {
    for (size_t k = 0; k < bands->count; k++)
        free((void *)bands->columns[k].values);
    *bands = (hms_bands){0};
}
