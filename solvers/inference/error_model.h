/* What is assumed of the errors behind a vector of weighted residuals, series by series. */
#ifndef HMS_ERROR_MODEL_H
#define HMS_ERROR_MODEL_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { HMS_ERRORS_INDEPENDENT, HMS_ERRORS_AR1, HMS_ERRORS_AUTO } hms_errors;

/* Returns rho(z) of a squared residual, and its derivative in *slope. */
typedef double (*hms_loss_function)(double z, double *slope);

typedef struct {
    size_t first, count; /* In the residual vector. */
    hms_errors errors;
    bool known_size;        /* But for the share their standard deviation is 1. */
    double share;           /* Its residuals have been multiplied by the root of this. */
    hms_loss_function loss; /* NULL for least squares. */
    size_t *order;          /* [count]: its rows in the order of time. */
    double *gaps;           /* [count]: from the one before, in units of the median gap. */
} hms_error_series;

/* Start from {0}. */
typedef struct {
    hms_error_series *series;
    size_t count;
    size_t n_residuals;
} hms_error_model;

/* Appends the next `count` residuals, which stand at at[count], or evenly if that is NULL. The
 * series is independent, of unknown size and with a share of 1 until the caller says otherwise. */
hms_error_series *hms_error_model_add(hms_error_model *model, size_t count, const double *at);
void hms_error_model_free(hms_error_model *model);

/* Errors whose correlation is exp(-gap / memory): AR(1), at any spacing. */
typedef struct {
    double memory;     /* In median gaps; 0 for independent errors. */
    double log_spread; /* The standard error of its logarithm. */
    double evidence;   /* Twice the logarithm of the likelihood's ratio to that of independence. */
} hms_autocorrelation;

/* By restricted maximum likelihood, from a series' residuals[count] and the k directions
 * fitted[count][k] that the fit has taken out of them. */
hms_autocorrelation hms_autocorrelation_of(const hms_error_series *series, const double *residuals,
                                           const double *fitted, size_t k);
/* The same, but independence where the series' `errors` say so or leave it to weak evidence. */
hms_autocorrelation hms_autocorrelation_assumed(const hms_error_series *series,
                                                const double *residuals, const double *fitted,
                                                size_t k);
/* The errors' variance, if they have this memory. */
double hms_error_variance(const hms_error_series *series, double memory, const double *residuals,
                          const double *fitted, size_t k);

/* With the correlation matrix L L', these replace rows[count][width] by inverse(L) times them,
 * which makes errors independent, and by L' times them. */
void hms_errors_whiten(const hms_error_series *series, double memory, double *rows, size_t width);
void hms_errors_accumulate(const hms_error_series *series, double memory, double *rows,
                           size_t width);

/* What a residual adds to the objective, in a series that has a loss. */
double hms_error_loss(const hms_error_series *series, double residual);

/* pulls[count] gets half the slope of each residual's loss: what stands for the residual in a
 * robust fit. Returns the mean of half the second derivative, which is 1 for least squares. */
double hms_error_pulls(const hms_error_series *series, const double *residuals, double *pulls);

#endif
