#include "problem/observations.h"

#include <math.h>

size_t hms_problem_outputs(const Hms__Problem *problem) {
    return problem->observations ? problem->observations->n_values : 1;
}

size_t hms_series_count(const Hms__Observations *observations) {
    return observations->n_series ? observations->n_series : 1;
}

static Hms__Series lone_series(const Hms__Observations *observations) {
    Hms__Series series = HMS__SERIES__INIT;
    series.name = "observations";
    series.count = (uint32_t)observations->n_values;
    series.share = 1;
    series.transform = observations->transform;
    series.lambda = observations->lambda;
    series.zone = NAN;
    return series;
}

Hms__Series hms_series_get(const Hms__Observations *observations, size_t index) {
    if (observations->n_series)
        return *observations->series[index];
    Hms__Series series = lone_series(observations);
    /* Older runs keep only the weights of a warm-up. */
    while (!observations->n_groups && series.warmup < series.count &&
           observations->weights[series.warmup] == 0)
        series.warmup++;
    return series;
}

bool hms_observation_counts(const Hms__Observations *observations, size_t row) {
    return observations->weights[row] != 0 && !isnan(observations->values[row]);
}

static bool lies_in(const double *range, double at) {
    return at >= range[0] && at <= range[1];
}

hms_period hms_observation_period(const Hms__Observations *observations, const Hms__Series *series,
                                  size_t row) {
    if (row - series->first < series->warmup)
        return HMS_NO_PERIOD;
    if (series->n_validate && lies_in(series->validate, observations->at[row]))
        return HMS_VALIDATION;
    if (series->n_calibrate && !lies_in(series->calibrate, observations->at[row]))
        return HMS_NO_PERIOD;
    if (observations->weights[row] != 0 || isnan(observations->values[row]))
        return HMS_CALIBRATION;
    return series->n_validate ? HMS_UNWEIGHTED : HMS_VALIDATION;
}

bool hms_observation_is_scored(const Hms__Observations *observations, const Hms__Series *series,
                               size_t row) {
    return hms_observation_counts(observations, row) ||
           (series->n_validate && !isnan(observations->values[row]) &&
            hms_observation_period(observations, series, row) == HMS_VALIDATION);
}

const char *hms_period_name(hms_period period) {
    static const char *const NAMES[] = {"calibration", "validation", "unweighted", ""};
    return NAMES[period];
}

double hms_series_transform(const Hms__Series *series, double value) {
    double lambda = series->lambda;
    switch (series->transform) {
    case HMS__OBSERVATIONS__TRANSFORM__BOX_COX:
        return lambda == 0 ? log1p(value) : expm1(lambda * log1p(value)) / lambda;
    case HMS__OBSERVATIONS__TRANSFORM__LOG:
        return log(value);
    case HMS__OBSERVATIONS__TRANSFORM__SQRT:
        return sqrt(value);
    default:
        return value;
    }
}

double hms_series_untransform(const Hms__Series *series, double value) {
    double lambda = series->lambda;
    switch (isnan(value) ? HMS__OBSERVATIONS__TRANSFORM__NONE : series->transform) {
    case HMS__OBSERVATIONS__TRANSFORM__BOX_COX:
        return expm1(lambda == 0 ? value : log1p(fmax(lambda * value, -1)) / lambda);
    case HMS__OBSERVATIONS__TRANSFORM__LOG:
        return exp(value);
    case HMS__OBSERVATIONS__TRANSFORM__SQRT:
        return value > 0 ? value * value : 0;
    default:
        return value;
    }
}

double hms_series_transform_slope(const Hms__Series *series, double value) {
    switch (series->transform) {
    case HMS__OBSERVATIONS__TRANSFORM__BOX_COX:
        return pow(value + 1, series->lambda - 1);
    case HMS__OBSERVATIONS__TRANSFORM__LOG:
        return 1 / value;
    case HMS__OBSERVATIONS__TRANSFORM__SQRT:
        return 0.5 / sqrt(value);
    default:
        return 1;
    }
}

double hms_observations_transform(const Hms__Observations *observations, size_t row, double value) {
    for (size_t k = observations->n_series; k-- > 0;)
        if (row >= observations->series[k]->first)
            return hms_series_transform(observations->series[k], value);
    Hms__Series series = lone_series(observations);
    return hms_series_transform(&series, value);
}

bool hms_observation_is_inequality(const Hms__Observations *observations, size_t row) {
    return observations->n_at_least && !isnan(observations->at_least[row]);
}

size_t hms_count_inequalities(const Hms__Observations *observations) {
    size_t count = 0;
    for (size_t row = 0; row < observations->n_at_least; row++)
        count += hms_observation_counts(observations, row) &&
                 hms_observation_is_inequality(observations, row);
    return count;
}

static double transform_limit(const Hms__Series *series, double limit) {
    return isfinite(limit) ? hms_series_transform(series, limit) : limit;
}

hms_row_limits hms_observation_limits(const Hms__Observations *observations,
                                      const Hms__Series *series, size_t row) {
    bool is_inequality = hms_observation_is_inequality(observations, row);
    const double *low = is_inequality ? observations->at_least : observations->values;
    const double *high = is_inequality ? observations->at_most : observations->values;
    return (hms_row_limits){transform_limit(series, low[row]), transform_limit(series, high[row])};
}
