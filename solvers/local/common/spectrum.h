/* The singular values of a search's true Jacobian, each column measured against its own error. The
 * rank that they give respects the model's noise and does not depend on units. */
#ifndef HMS_LOCAL_SPECTRUM_H
#define HMS_LOCAL_SPECTRUM_H

#include "solvers/local/common/derivatives.h"

typedef struct {
    size_t n;
    size_t count;    /* Of directions. */
    size_t rank;     /* The first so many stand clear of the errors. */
    double *values;  /* [count], descending. */
    double *vectors; /* [count][n], orthonormal in units of `units`. */
    double *units;   /* [n]: the step that changes the residuals by a column's error. */
} hms_spectrum;

/* With `free_only`, parameters that are pressed against a bound stay out of every direction. */
hms_spectrum hms_spectrum_of(const hms_derivatives *derivatives, bool free_only);
void hms_spectrum_free(hms_spectrum *spectrum);

/* Whether every free direction stands well clear of the errors. */
bool hms_spectrum_is_clear(const hms_derivatives *derivatives);

/* Writes covariance[n][n], the pseudo-inverse of J'J, and undetermined[n]. */
void hms_spectrum_shape(const hms_derivatives *derivatives, double *covariance, bool *undetermined);

#endif
