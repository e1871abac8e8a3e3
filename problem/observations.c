#include "problem/observations.h"

#include <math.h>

size_t hms_problem_outputs(const Hms__Problem *problem) {
    return problem->observations ? problem->observations->n_values : 1;
}

bool hms_observation_counts(const Hms__Observations *observations, size_t index) {
    return observations->weights[index] != 0 && !isnan(observations->values[index]);
}

double hms_observations_transform(const Hms__Observations *observations, double value) {
    double lambda = observations->lambda;
    switch (observations->transform) {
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

double hms_observations_transform_slope(const Hms__Observations *observations, double value) {
    switch (observations->transform) {
    case HMS__OBSERVATIONS__TRANSFORM__BOX_COX:
        return pow(value + 1, observations->lambda - 1);
    case HMS__OBSERVATIONS__TRANSFORM__LOG:
        return 1 / value;
    case HMS__OBSERVATIONS__TRANSFORM__SQRT:
        return 0.5 / sqrt(value);
    default:
        return 1;
    }
}
