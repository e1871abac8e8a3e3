/* A Gaussian prior over search coordinates: point = mean + sd * (L u), with u standard normal.
 *
 * L is the Cholesky factor of the correlations. It is kept for each block of parameters that are
 * correlated with each other, as a band, so it takes no more room than the matrix that was given.
 */
#ifndef HMS_GAUSSIAN_PRIOR_H
#define HMS_GAUSSIAN_PRIOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Entry (i, j) of the lower triangle is factor[i + j * bandwidth], of count * (bandwidth + 1)
 * numbers. That is LAPACK's band storage, and with a bandwidth of `count` also its full one. */
typedef struct {
    size_t count, bandwidth;
    const uint32_t *members;
    const double *factor;
} hms_prior_block;

/* A view of memory that others own. */
typedef struct {
    size_t n;
    const double *mean, *sd; /* An sd of 0 leaves a parameter without a prior. */
    hms_prior_block *blocks;
    size_t n_blocks;
} hms_gaussian_prior;

/* Replaces correlations, stored as a block's factor is, by that factor. Returns false, and leaves
 * them spoilt, if they are not positive definite. */
bool hms_prior_factorise(double *band, size_t count, size_t bandwidth);

/* These replace each of vectors[count][n] by L v, and by L'v. */
void hms_prior_correlate(const hms_gaussian_prior *prior, double *vectors, size_t count);
void hms_prior_correlate_transposed(const hms_gaussian_prior *prior, double *vectors, size_t count);
/* Replaces a vector by the solution of L u = v. */
void hms_prior_decorrelate(const hms_gaussian_prior *prior, double *vector);

/* From a point to u, and from each of vectors[count][n] to its point, in place. */
void hms_prior_whiten(const hms_gaussian_prior *prior, double *vector);
void hms_prior_colour(const hms_gaussian_prior *prior, double *vectors, size_t count);

/* Of a linear function with these slopes[n]. */
double hms_prior_variance(const hms_gaussian_prior *prior, const double *slopes);

#endif
