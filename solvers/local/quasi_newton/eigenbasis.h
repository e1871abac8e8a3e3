/* Directions that suit a scalar objective: the eigenvectors of its learnt Hessian.
 *
 * Along the axes, the step of a difference is limited by the stiffest direction, and noise drowns
 * the slope of a narrow valley's floor. Along the eigenvectors each step has the length that suits
 * it, and central differences correct the Hessian too. */
#ifndef HMS_LOCAL_EIGENBASIS_H
#define HMS_LOCAL_EIGENBASIS_H

#include "solvers/local/method.h"
#include "solvers/local/quasi_newton/bfgs.h"

/* Writes the eigenvectors of the included parameters to directions[][n], each one size long, and
 * their curvatures. Returns how many there are. */
size_t hms_eigenbasis(const hms_iterate *it, const bool *included, double *directions,
                      double *curvatures);

typedef struct {
    hms_local_parts parts;
    hms_bfgs *bfgs;
    double *directions; /* [n][n]: the steps being taken. */
} hms_eigen_gradient;

/* Asks for differences along the eigenvectors, unless the axes will do. */
bool hms_eigen_gradient_begin(hms_eigen_gradient *self);
hms_next hms_eigen_gradient_tell(hms_eigen_gradient *self, const hms_local_search_answer *answers);

#endif
