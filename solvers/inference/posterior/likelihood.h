/* Makes residuals into standard ones, whose sums of squares give the log likelihood. A series whose
 * errors are of unknown size has that size integrated out, under Jeffreys's prior. */
#ifndef HMS_LIKELIHOOD_H
#define HMS_LIKELIHOOD_H

#include "solvers/inference/error_model.h"

typedef struct {
    const hms_error_model *errors;
    double *memories, *sizes; /* [series] */
} hms_likelihood;

/* The error model must outlive it. */
hms_likelihood hms_likelihood_new(const hms_error_model *errors);
void hms_likelihood_free(hms_likelihood *likelihood);

/* Takes the errors' memory and size from the residuals of a good fit of n parameters. Unless
 * `anyhow`, it does so only if they differ notably from those it has. Returns whether it did. */
bool hms_likelihood_adapt(hms_likelihood *likelihood, const double *residuals, size_t n,
                          bool anyhow);

void hms_likelihood_standardise(const hms_likelihood *likelihood, const double *residuals,
                                double *standard);

/* From each series' sum of squared standard residuals, up to a constant. */
double hms_log_likelihood(const hms_likelihood *likelihood, const double *sums);

#endif
