/* The posterior that a subspace's slopes imply.
 *
 * Its coordinates are the directions' coefficients over their scales, so that the prior is standard
 * normal in them and the random directions stand for all that were not probed. That makes the mean
 * right on average, but a few random directions fit the data better than they should. So spread is
 * judged by leaving one out: each in turn is taken as the truth, and is estimated from the others.
 */
#ifndef HMS_ENSEMBLE_LINEAR_POSTERIOR_H
#define HMS_ENSEMBLE_LINEAR_POSTERIOR_H

#include "solvers/inference/ensemble/quadratic.h"

typedef struct {
    const hms_subspace *subspace;
    size_t count;
    double *scales; /* [count] */
    double *here;   /* [count]: the subspace's point. */
    /* The errors' size, in their stated sd: more than 1 if the misfit or its target calls for it.
     */
    double noise;
    hms_quadratic quadratic;
    double *covariance; /* [count][count], without the inequalities, as are the next three. */
    double *to_mean;    /* [count]: from `here`. */
    double informed;    /* How many directions the data determine. */
    double informed_at_random; /* Those among the random ones. */
} hms_linear_posterior;

/* It holds for as long as the subspace does not change. */
hms_linear_posterior hms_linear_posterior_of(const hms_subspace *subspace);
void hms_linear_posterior_free(hms_linear_posterior *posterior);

/* A draw from the prior and from the errors. The best fit to it is a draw from the posterior. */
typedef struct {
    const double *prior;  /* [count], or NULL for the mean. */
    const double *errors; /* [n_equal], or NULL for none. */
    size_t held;          /* The random direction that is left out of the fit, or `count`. */
} hms_realisation;

/* What that fit minimises, at a point with this response. */
double hms_realisation_merit(const hms_linear_posterior *posterior, hms_realisation realisation,
                             const double *at, const double *response);
/* The Gauss-Newton step from there. Returns the fall that it promises. */
double hms_realisation_step(hms_linear_posterior *posterior, hms_realisation realisation,
                            const double *at, const double *response, bool with_inequalities,
                            double *step);

/* Adds to rows[size - first] what a step does to a response from row `first` on. */
void hms_linear_posterior_add_change(const hms_linear_posterior *posterior, const double *step,
                                     size_t first, double *rows);

double hms_linear_prior_variance(const hms_linear_posterior *posterior, size_t row);
double hms_linear_posterior_variance(const hms_linear_posterior *posterior, size_t row);

/* shares[n] gets each parameter's posterior variance over its prior one. */
void hms_linear_posterior_shares(const hms_linear_posterior *posterior, double *shares);

#endif
