#include "results/forecasts/linear.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "problem/objective/errors.h"
#include "problem/observations.h"
#include "problem/prior/prior.h"
#include "problem/strategy.h"
#include "results/uncertainty/slopes.h"

/* The slopes of outputs and residuals may take this many numbers. */
static const double MOST_SLOPES = 2e8;

typedef struct {
    hms_result *result;
    hms_result_minimum *best;
    size_t n;
    hms_whole_prior whole;
    hms_gaussian_prior prior;
    hms_slopes slopes;
    double *covariance; /* [n][n] of the parameters, or NULL. */
    double degrees;
} analysis;

static bool leaves_undetermined(const analysis *self) {
    for (size_t j = 0; self->best->shape.undetermined && j < self->n; j++)
        if (self->best->shape.undetermined[j])
            return true;
    return self->result->n_residuals < self->n;
}

/* PEST++ takes the weights as they are, unless the residuals are too large for them. */
static double error_variance(const analysis *self) {
    double own = self->best->spread.factor;
    return self->result->problem->from_pest || !isfinite(own) ? fmax(own, 1) : own;
}

/* The inverse of J'J over the errors' variance, plus the precision of the assumed priors. */
static double *covariance_with_bounds(const analysis *self) {
    size_t n = self->n;
    double *matrix = hms_alloc(n * n, sizeof *matrix);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, self->result->n_residuals,
                1 / fmax(error_variance(self), 1e-12), self->slopes.residuals, n, 0, matrix, n);
    for (size_t j = 0; j < n; j++)
        matrix[j * n + j] += self->whole.assumed[j] ? pow(self->prior.sd[j], -2) : 0;
    if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', n, matrix, n) != 0 ||
        LAPACKE_dpotri(LAPACK_COL_MAJOR, 'L', n, matrix, n) != 0) {
        free(matrix);
        return NULL;
    }
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < j; i++)
            matrix[j * n + i] = matrix[i * n + j];
    return matrix;
}

static double *covariance_of_minimum(const analysis *self) {
    size_t n = self->n;
    if (!isfinite(hms_spread_covariance(self->best->shape, self->best->spread, n, 0, 0)))
        return NULL;
    double *matrix = hms_alloc(n * n, sizeof *matrix);
    for (size_t i = 0; i < n * n; i++)
        matrix[i] = hms_spread_covariance(self->best->shape, self->best->spread, n, i / n, i % n);
    return matrix;
}

static void find_covariance(analysis *self, hms_inference *inference) {
    hms_spread *spread = &self->best->spread;
    if (!inference->assumes_prior) {
        self->covariance = covariance_of_minimum(self);
        self->degrees = spread->own_degrees ? INFINITY : spread->degrees;
        for (size_t j = 0; spread->own_degrees && j < self->n; j++)
            self->degrees = fmin(self->degrees, spread->own_degrees[j]);
        return;
    }
    self->covariance = self->slopes.residuals ? covariance_with_bounds(self) : NULL;
    self->degrees = INFINITY;
    if (!self->covariance || !self->result->problem->from_pest)
        return;
    free(spread->covariance);
    free(spread->own_degrees);
    *spread =
        (hms_spread){.factor = 1,
                     .degrees = INFINITY,
                     .covariance = hms_copy(self->covariance, self->n * self->n, sizeof(double)),
                     .has_prior = true};
}

/* The prior's value is extrapolated along the slopes. */
static void forecast_from(const analysis *self, const double *slopes, bool has_prior,
                          hms_forecast *forecast) {
    double *product = hms_alloc(self->n, sizeof *product);
    cblas_dsymv(CblasColMajor, CblasLower, self->n, 1, self->covariance, self->n, slopes, 1, 0,
                product, 1);
    forecast->sd = sqrt(cblas_ddot(self->n, slopes, 1, product, 1));
    free(product);
    double reach = hms_student_95(self->degrees) * forecast->sd;
    forecast->interval[0] = forecast->value - reach;
    forecast->interval[1] = forecast->value + reach;
    if (!has_prior)
        return;
    forecast->prior_sd = sqrt(hms_prior_variance(&self->prior, slopes));
    forecast->prior_value = forecast->value;
    for (size_t j = 0; j < self->n; j++)
        forecast->prior_value +=
            slopes[j] * (self->prior.mean[j] - hms_space_coordinate(self->result->space, j,
                                                                    self->result->best->values[j]));
}

/* The data determine n - trace(posterior covariance / prior covariance) combinations. */
static void find_shares(const analysis *self, hms_inference *inference) {
    size_t n = self->n;
    double *whitened = hms_copy(self->covariance, n * n, sizeof *whitened);
    double *row = hms_alloc(n, sizeof *row);
    inference->variance_shares = hms_alloc(n, sizeof(double));
    for (size_t j = 0; j < n; j++) {
        for (size_t i = 0; i < n; i++)
            whitened[j * n + i] /= self->prior.sd[i] * self->prior.sd[j];
        inference->variance_shares[j] = fmin(whitened[j * n + j], 1);
        hms_prior_decorrelate(&self->prior, whitened + j * n);
    }
    for (size_t i = 0; i < n; i++) {
        cblas_dcopy(n, whitened + i, n, row, 1);
        hms_prior_decorrelate(&self->prior, row);
        inference->informed += fmax(1 - row[i], 0);
    }
    free(row);
    free(whitened);
}

/* PEST++ assumes a prior wherever it forecasts. Elsewhere one is assumed only where the data leave
 * parameters free, which the minimum's own covariance takes as fixed. */
static bool needs_assumed_prior(const analysis *self) {
    const Hms__Problem *problem = self->result->problem;
    if (!self->whole.n_assumed)
        return false;
    if (problem->from_pest)
        return problem->n_forecasts || leaves_undetermined(self) ||
               self->result->n_residuals <= self->n + hms_count_inequalities(problem->observations);
    return problem->n_forecasts && leaves_undetermined(self);
}

void hms_analyse_linearly(hms_result *result, hms_reader *reader, hms_inference *inference) {
    const Hms__Problem *problem = result->problem;
    size_t n = result->space->n;
    if (hms_strategy_is_ensemble(problem->strategy) || hms_problem_has_kge(problem))
        return;
    analysis self = {result, &result->minima[0], n, hms_whole_prior_of(problem), .degrees = NAN};
    self.prior = hms_gaussian_view(&self.whole.gaussian);
    inference->assumes_prior = needs_assumed_prior(&self);
    bool has_prior = inference->assumes_prior || !self.whole.n_assumed;
    if ((problem->n_forecasts || inference->assumes_prior) &&
        2.0 * n * hms_problem_outputs(problem) <= MOST_SLOPES)
        self.slopes = hms_slopes_at(result, self.best, reader);
    if (has_prior || self.slopes.outputs)
        find_covariance(&self, inference);
    if (self.covariance && has_prior)
        find_shares(&self, inference);
    for (size_t k = 0; self.covariance && self.slopes.outputs && k < problem->n_forecasts; k++) {
        forecast_from(&self, self.slopes.outputs + problem->forecasts[k] * n, has_prior,
                      &inference->forecasts[k]);
        inference->source = HMS_FROM_SLOPES;
    }
    inference->assumes_prior &= self.covariance != NULL;
    free(self.covariance);
    free(self.prior.blocks);
    hms_slopes_free(&self.slopes);
    hms_whole_prior_free(&self.whole);
}
