/* The numbers in what a command printed. */
#ifndef HMS_PRINTED_H
#define HMS_PRINTED_H

#include "solvers/forward/model.h"
#include "support/buffer.h"

/* Words and punctuation between the numbers are passed over, so there must be exactly as many
 * numbers as outputs. NaN, Inf and NA count as numbers, and give NaN. */
hms_call_status hms_printed_numbers(const hms_model_spec *spec, hms_buffer *text, double *y,
                                    hms_error *why);

#endif
