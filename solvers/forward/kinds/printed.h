/* The numbers in what a command printed. */
#ifndef HMS_PRINTED_H
#define HMS_PRINTED_H

#include "solvers/forward/model.h"
#include "support/buffer.h"

/* Words and punctuation between the numbers are passed over, so there must be exactly `count`
 * numbers. NaN, Inf and NA count as numbers, and give NaN. */
hms_call_status hms_printed_numbers(const hms_buffer *text, double *y, size_t count,
                                    hms_error *why);

#endif
