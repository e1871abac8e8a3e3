/* How well a least-squares fit determines its parameters, in the user's units. */
#ifndef HMS_UNCERTAINTY_H
#define HMS_UNCERTAINTY_H

#include "solvers/local/local_search.h"

/* NaN stands for what the data cannot determine. */
typedef struct {
    double *std_error;     /* [n] */
    double *lower, *upper; /* [n]: the 95% interval, which the bounds do not cut short. */
    double *correlation;   /* [n][n] */
    bool *vague;           /* [n]: the interval is wider than half of the range of the bounds. */
} hms_uncertainty;

/* From s^2 (J'J)^-1 with s^2 = objective / (n_residuals - n), at a point in search coordinates.
 * `n_residuals` leaves out those that count for nothing. Either part of the shape may be NULL. A
 * log-scaled parameter's interval is symmetric in the logarithm. */
hms_uncertainty hms_uncertainty_at(const hms_space *space, const double *point,
                                   hms_local_search_shape shape, double objective,
                                   size_t n_residuals);
void hms_uncertainty_free(hms_uncertainty *uncertainty);

/* The t within plus and minus which 95% of Student's distribution lies. */
double hms_student_95(size_t degrees_of_freedom);

#endif
