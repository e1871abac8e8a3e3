#include "solvers/inference/posterior/likelihood.h"

#include <math.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* Of the logarithm of the intervals' width. */
static const double NOTABLE_CHANGE = 0.05;

hms_likelihood hms_likelihood_new(const hms_error_model *errors) {
    return (hms_likelihood){errors, hms_doubles(errors->count), hms_doubles(errors->count)};
}

void hms_likelihood_free(hms_likelihood *likelihood) {
    free(likelihood->memories);
    free(likelihood->sizes);
    *likelihood = (hms_likelihood){0};
}

/* A robust loss is no likelihood of errors of unknown size. Its size is the one that gives the
 * posterior the spread that such fits have from one set of data to the next. */
static void estimate(const hms_error_series *series, const double *residuals, size_t fitted,
                     double *memory, double *size) {
    double *pulls = hms_doubles(series->count), count = (double)series->count;
    double bend = hms_error_pulls(series, residuals, pulls);
    *memory = hms_autocorrelation_assumed(series, pulls, NULL, 0).memory;
    double variance = hms_error_variance(series, *memory, pulls, NULL, 0) / bend * count /
                      fmax(count - (double)fitted, 1);
    *size = sqrt(series->known_size ? series->share : variance > 0 ? variance : 1e-60);
    free(pulls);
}

/* Of the mean of a long series, relative to that of independent errors. */
static double log_widening(double memory) {
    return memory > 0 ? -log(tanh(0.5 / memory)) / 2 : 0;
}

bool hms_likelihood_adapt(hms_likelihood *likelihood, const double *residuals, size_t n,
                          bool anyhow) {
    const hms_error_model *errors = likelihood->errors;
    hms_likelihood fresh = hms_likelihood_new(errors);
    for (size_t s = 0; s < errors->count; s++) {
        const hms_error_series *series = &errors->series[s];
        estimate(series, residuals + series->first, n * series->count / errors->n_residuals,
                 &fresh.memories[s], &fresh.sizes[s]);
        double stretch = log_widening(fresh.memories[s]) - log_widening(likelihood->memories[s]);
        double growth = log(fresh.sizes[s] / likelihood->sizes[s]);
        /* For least squares the size is only a unit. */
        anyhow = anyhow || fabs(stretch) > NOTABLE_CHANGE ||
                 fabs(growth) > (series->loss ? NOTABLE_CHANGE : M_LN2);
    }
    hms_likelihood_free(anyhow ? likelihood : &fresh);
    if (anyhow)
        *likelihood = fresh;
    return anyhow;
}

void hms_likelihood_standardise(const hms_likelihood *likelihood, const double *residuals,
                                double *standard) {
    for (size_t s = 0; s < likelihood->errors->count; s++) {
        const hms_error_series *series = &likelihood->errors->series[s];
        for (size_t i = series->first; i < series->first + series->count; i++) {
            double r = residuals[i];
            standard[i] = (series->loss ? copysign(sqrt(hms_error_loss(series, r)), r) : r) /
                          likelihood->sizes[s];
        }
        hms_errors_whiten(series, likelihood->memories[s], standard + series->first, 1);
    }
}

double hms_log_likelihood(const hms_likelihood *likelihood, const double *sums) {
    double sum = 0;
    for (size_t s = 0; s < likelihood->errors->count; s++) {
        const hms_error_series *series = &likelihood->errors->series[s];
        double count = (double)series->count;
        sum +=
            series->known_size || series->loss ? sums[s] : count * log(fmax(sums[s] / count, 1e-6));
    }
    return -sum / 2;
}
