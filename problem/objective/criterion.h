/* How a term of the objective makes a number of its residuals. Nothing here needs the problem, so a
 * search can work the objective out on its own model of the residuals. */
#ifndef HMS_PROBLEM_CRITERION_H
#define HMS_PROBLEM_CRITERION_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"
#include "solvers/inference/error_model.h"

/* The objective at residuals + jacobian * step is about its value + gradient' step + step' hessian
 * step / 2. The gradient is exact, and the Hessian is positive semidefinite. */
typedef struct {
    size_t n;
    double *gradient;      /* [n] */
    double *hessian;       /* [n][n] */
    const double *columns; /* Of the Jacobian, from the term's first row. */
    size_t column_length;
    double *row; /* [n] */
} hms_quadratic;

typedef struct {
    const char *name;
    /* `sum` plus the value of residuals[term->count]. One running sum keeps the last bits the same
     * however the residuals are cut into terms. */
    double (*add)(double sum, const Hms__Term *term, const double *residuals);
    void (*add_quadratic)(const Hms__Term *term, const double *residuals, hms_quadratic *sum);
    bool is_rowwise; /* It is a sum over the rows. Any other is given the measurements. */
} hms_criterion;

extern const hms_criterion hms_sum_of_squares, hms_huber_loss, hms_soft_l1_loss, hms_cauchy_loss,
    hms_kge_criterion;

const hms_criterion *hms_series_criterion(const Hms__Series *series);
/* NULL for a criterion that is no robust loss. */
hms_loss_function hms_loss_named(const char *criterion);

/* The objective of residuals, which are those of terms[n_terms] end to end. */
double hms_terms_value(Hms__Term *const *terms, size_t n_terms, const double *residuals);

/* Fills gradient[n] and hessian[n][n] from the columns jacobian[n][residuals]: see hms_quadratic.
 */
void hms_terms_quadratic(Hms__Term *const *terms, size_t n_terms, const double *residuals,
                         const double *jacobian, size_t n, double *gradient, double *hessian);

/* A copy of one of the term's rows of the Jacobian, valid until the next call. */
double *hms_quadratic_row(hms_quadratic *sum, size_t row);

/* Adds `slope` times row[n] to the gradient, and `curvature` times its square to the Hessian. */
void hms_quadratic_add(hms_quadratic *sum, const double *row, double slope, double curvature);

#endif
