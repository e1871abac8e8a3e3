/* The step s that minimises  s'Hs + 2 g's + the squares of how far each limit's row times s lies
 * outside its low and high,  within a trust region. */
#ifndef HMS_ENSEMBLE_QUADRATIC_H
#define HMS_ENSEMBLE_QUADRATIC_H

#include "solvers/inference/ensemble/subspace.h"

typedef struct {
    size_t n, n_limits;
    double *hessian;    /* [n][n], by columns: its lower triangle. */
    double *gradient;   /* [n] */
    double *rows;       /* [n_limits][n] */
    double *low, *high; /* [n_limits] */
} hms_quadratic;

/* All zeros. */
hms_quadratic hms_quadratic_new(size_t n, size_t n_limits);
void hms_quadratic_free(hms_quadratic *quadratic);

/* Makes the first limits those of the task's inequalities, from a point with this response, and
 * divided by `noise`. A step moves scales[j] along direction j, or 1 if `scales` is NULL. */
void hms_quadratic_take_inequalities(hms_quadratic *quadratic, const hms_subspace *subspace,
                                     const double *response, const double *scales, double noise);

/* step[held] stays 0, unless `held` is n or more. Returns the fall from the value at 0. */
double hms_quadratic_minimise(const hms_quadratic *quadratic, double radius, size_t held,
                              double *step);

#endif
