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

void hms_spectrum_undetermined(const hms_spectrum *spectrum, bool *undetermined);
void hms_spectrum_covariance(const hms_spectrum *spectrum, double *covariance);

#endif
