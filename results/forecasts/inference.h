/* A result's forecasts, and how much the data have told of each parameter. */
#ifndef HMS_RESULT_INFERENCE_H
#define HMS_RESULT_INFERENCE_H

#include "results/result/result.h"

/* NaN stands for what is not known. */
typedef struct {
    double value, sd, interval[2];
    double prior_value, prior_sd;
} hms_forecast;

typedef enum {
    HMS_FROM_NOTHING, /* The run holds no slopes at its best point. */
    HMS_FROM_SLOPES,
    HMS_FROM_SAMPLE,
    HMS_FROM_ENSEMBLE
} hms_forecast_source;

struct hms_inference {
    hms_forecast *forecasts; /* [n_forecasts] */
    hms_forecast_source source;
    bool assumes_prior; /* From the bounds, which the objective does not. */
    /* With a prior for every parameter, else NULL: */
    double *variance_shares; /* [n]: posterior over prior. */
    double informed;         /* How many combinations of parameters the data determine. */
    double *variances;       /* [n]: an ensemble's, which the best minimum's spread points to. */
};

/* After the minima's spreads, which it may replace, and the posterior. NULL if there is no minimum,
 * or no observations. */
hms_inference *hms_inference_of(hms_result *result, hms_reader *reader);
void hms_inference_destroy(hms_inference **inference);

/* The significant digits that its sd calls for. */
int hms_forecast_digits(const hms_forecast *forecast);
/* "from the ensemble", and the like. */
const char *hms_forecast_basis(const hms_inference *inference);

/* These do nothing, or give NULL, where there is nothing to tell. */
json_t *hms_forecasts_json(const hms_result *result);
json_t *hms_informed_json(const hms_result *result);
void hms_inference_print(const hms_result *result);

#endif
