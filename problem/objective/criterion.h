/* How a term of the objective makes a number of its residuals. */
#ifndef HMS_PROBLEM_CRITERION_H
#define HMS_PROBLEM_CRITERION_H

#include <stddef.h>

typedef struct {
    /* `sum` plus the value of residuals[count]. One running sum keeps the last bits the same
     * however the residuals are cut into terms. */
    double (*add)(double sum, const double *residuals, size_t count);
} hms_criterion;

extern const hms_criterion hms_sum_of_squares;

#endif
