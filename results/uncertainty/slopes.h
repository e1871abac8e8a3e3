/* The model's slopes at a minimum, rebuilt from the runs that the search took differences of, or
 * from the model's own Jacobian. */
#ifndef HMS_RESULT_SLOPES_H
#define HMS_RESULT_SLOPES_H

#include "results/result/result.h"

/* By the search coordinates. Both are NULL if the run does not hold a difference along each. */
typedef struct {
    double *outputs;   /* [outputs][n], also of those that count for nothing. */
    double *residuals; /* [residuals][n] */
} hms_slopes;

hms_slopes hms_slopes_at(const hms_result *result, const hms_result_minimum *minimum,
                         hms_reader *reader);
void hms_slopes_free(hms_slopes *slopes);

#endif
