/* What a second look at a noisy or rough model changes in the list of minima. */
#ifndef HMS_RESULT_REVIEWED_H
#define HMS_RESULT_REVIEWED_H

#include "results/result/result.h"

/* The basin that was reviewed is listed once, with the shape that the review found; and for a
 * stochastic model, at the bottom that it found and with the mean objective there. */
void hms_result_apply_review(hms_result *result, hms_reader *reader);

#endif
