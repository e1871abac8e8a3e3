/* The last check of a search's end. A parameter without real bounds takes its size from its value,
 * and one on a log scale may lie many decades too low. Its slope is then too slight to count at
 * that size. So each is moved further and further, both ways, until the objective clearly responds.
 *
 * A parameter with no slope at all may act in steps, as a threshold does. It is moved far, and then
 * less and less for as long as that makes any difference. A fit that had to take tiny steps may
 * stand at a cliff, and has each parameter moved once, past it. */
#ifndef HMS_LOCAL_AXIS_TEST_H
#define HMS_LOCAL_AXIS_TEST_H

#include "solvers/local/common/derivatives.h"

typedef struct {
    hms_iterate *iterate;
    const hms_derivatives *derivatives;
    double *steps; /* [n][2]: downwards and upwards; 0 once that side has responded. */
} hms_axis_test;

/* Both return `verdict` if no lower point is found. */
hms_next hms_axis_test_begin(hms_axis_test *self, hms_next verdict);
hms_next hms_axis_test_tell(hms_axis_test *self, const hms_local_search_answer *answers,
                            hms_next verdict);

#endif
