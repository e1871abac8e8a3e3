#include "results/forecasts/inference.h"

#include <math.h>

#include "problem/prior/prior.h"
#include "results/forecasts/linear.h"
#include "results/uncertainty/draws.h"

static void take_estimate(hms_result *result, hms_inference *self) {
    const Hms__Estimate *estimate = result->estimate;
    size_t n = result->space->n;
    self->source = estimate->members ? HMS_FROM_ENSEMBLE : HMS_FROM_SLOPES;
    for (size_t k = 0; k < result->problem->n_forecasts; k++) {
        double value = estimate->values[k], reach = hms_student_95(INFINITY) * estimate->sds[k];
        self->forecasts[k] = (hms_forecast){value,
                                            estimate->sds[k],
                                            {value - reach, value + reach},
                                            estimate->prior_values[k],
                                            estimate->prior_sds[k]};
    }
    self->informed = estimate->informed;
    self->variance_shares = hms_copy(estimate->variance_shares, n, sizeof(double));
    self->variances = hms_alloc(n, sizeof(double));
    hms_whole_prior prior = hms_whole_prior_of(result->problem);
    for (size_t j = 0; j < n; j++)
        self->variances[j] = self->variance_shares[j] * pow(prior.gaussian.sd[j], 2);
    hms_whole_prior_free(&prior);
    result->minima[0].spread.variances = self->variances;
    result->minima[0].spread.degrees = INFINITY;
}

static void take_sample(const hms_result *result, hms_reader *reader, hms_inference *self) {
    hms_output_draws *draws = hms_output_draws_new(result, reader);
    for (size_t k = 0; draws && k < result->problem->n_forecasts; k++) {
        hms_marginal marginal;
        hms_output_draws_summarise(draws, result->problem->forecasts[k], 1, &marginal);
        hms_forecast *forecast = &self->forecasts[k];
        forecast->value = marginal.mean;
        forecast->sd = marginal.sd;
        forecast->interval[0] = marginal.interval[0];
        forecast->interval[1] = marginal.interval[1];
        self->source = HMS_FROM_SAMPLE;
    }
    hms_output_draws_destroy(&draws);
}

hms_inference *hms_inference_of(hms_result *result, hms_reader *reader) {
    const Hms__Problem *problem = result->problem;
    if (!result->best || !result->n_residuals)
        return NULL;
    hms_inference *self = hms_alloc(1, sizeof *self);
    self->forecasts = hms_alloc(problem->n_forecasts, sizeof *self->forecasts);
    for (size_t k = 0; k < problem->n_forecasts; k++)
        self->forecasts[k] =
            (hms_forecast){result->best->outputs[problem->forecasts[k]], NAN, {NAN, NAN}, NAN, NAN};
    if (result->estimate) {
        take_estimate(result, self);
        return self;
    }
    hms_analyse_linearly(result, reader, self);
    if (problem->n_forecasts)
        take_sample(result, reader, self);
    return self;
}

void hms_inference_destroy(hms_inference **inference) {
    hms_inference *self = *inference;
    if (!self)
        return;
    free(self->forecasts);
    free(self->variance_shares);
    free(self->variances);
    free(self);
    *inference = NULL;
}
