/* How well a least-squares fit determines its parameters, in the user's units. */
#ifndef HMS_UNCERTAINTY_H
#define HMS_UNCERTAINTY_H

#include "solvers/local/local_search.h"

/* NaN stands for what the data cannot determine. */
typedef struct {
    double *std_error;     /* [n] */
    double *lower, *upper; /* [n]: the 95% interval, which the bounds do not cut short. */
    double *correlation;   /* [n][n]; NULL for very many parameters, and with `variances`. */
    bool *vague;           /* [n]: the interval is wider than half of the range of the bounds. */
} hms_uncertainty;

/* How an estimate varies: as a multiple of the shape's covariance, unless it has one of its own. */
typedef struct {
    double factor, degrees;  /* Of freedom, which may be INFINITY. The factor is NaN if unknown. */
    double *covariance;      /* [n][n], in search coordinates; or NULL. */
    double *own_degrees;     /* [n], with that. */
    bool has_prior;          /* That covariance also holds what the data leave undetermined. */
    const double *variances; /* [n], or NULL: all that is known, in place of the rest. */
} hms_spread;

/* An entry of the estimate's covariance, in search coordinates; NaN if it is not known. */
double hms_spread_covariance(hms_local_search_shape shape, hms_spread spread, size_t n, size_t row,
                             size_t column);

/* In the user's units, of a parameter that has this value; or NaN. */
double hms_standard_error(const hms_space *space, double value, hms_local_search_shape shape,
                          hms_spread spread, size_t axis);

/* At values[n]. Either part of the shape may be NULL. A log-scaled parameter's interval is
 * symmetric in the logarithm. */
hms_uncertainty hms_uncertainty_at(const hms_space *space, const double *values,
                                   hms_local_search_shape shape, hms_spread spread);
void hms_uncertainty_free(hms_uncertainty *uncertainty);

/* The t within plus and minus which 95% of Student's distribution lies. */
double hms_student_95(double degrees_of_freedom);

#endif
