/* How a fit's estimate varies from one set of data to the next, whatever its error model. The fit
 * has ignored the errors' correlation and their sizes; its spread does not. */
#ifndef HMS_SANDWICH_H
#define HMS_SANDWICH_H

#include "solvers/inference/error_model.h"

typedef struct {
    size_t n;
    double *covariance; /* [n][n] */
    double *plain;      /* [n]: the diagonal of the pseudo-inverse of J'J. */
    double *degrees;    /* [n]: of freedom, of each variance; INFINITY if it is known. */
} hms_sandwich;

/* From the residuals at the minimum, and their slopes jacobian[residuals][n]. Directions along
 * which the fit changes by less than `least`, relative to the others, are left out. */
hms_sandwich hms_sandwich_of(const hms_error_model *errors, const double *residuals,
                             const double *jacobian, size_t n, double least);
void hms_sandwich_free(hms_sandwich *sandwich);

/* Without the slopes: the factor of the pseudo-inverse of J'J that is wide enough for parameters
 * whose effects change slowly along the series. `degrees` gets its degrees of freedom. */
double hms_sandwich_factor(const hms_error_model *errors, const double *residuals, size_t n,
                           double *degrees);

#endif
