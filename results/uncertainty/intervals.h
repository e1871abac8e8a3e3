/* The linear uncertainty of each minimum, under the problem's error model. */
#ifndef HMS_RESULT_INTERVALS_H
#define HMS_RESULT_INTERVALS_H

#include "results/result/result.h"

/* Fills in the minima's `spread`, and the result's `autocorrelations`. */
void hms_result_find_spreads(hms_result *result, hms_reader *reader);

/* Whether the best fit leaves only rounding, and no errors to speak of. */
bool hms_result_is_exact(const hms_result *result);

/* The significant digits that show a value of a searched parameter to a tenth of its standard
 * error, and its bounds apart; seven at least. */
int hms_result_digits(const hms_result *result, const hms_result_minimum *minimum, size_t axis);

#endif
