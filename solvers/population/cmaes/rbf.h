/* Derivatives from a cubic radial basis function with a quadratic tail (Baggett and Skahill 2010,
 * section 2). */
#ifndef HMS_RBF_H
#define HMS_RBF_H

#include <stdbool.h>
#include <stddef.h>

/* The terms of the tail. Above 30 dimensions it has no cross terms: a full tail costs the sixth
 * power of the dimension. */
size_t hms_rbf_terms(size_t n);

/* Interpolates finite values[count] at points[count][n], and differentiates at the origin into
 * gradient[n] and hessian[n][n]. Returns false if the points do not determine the function. */
bool hms_rbf_derivatives(const double *points, const double *values, size_t count, size_t n,
                         double *gradient, double *hessian);

#endif
