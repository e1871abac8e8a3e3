/* A model's reply in JSON, as simulators' languages really write it. */
#ifndef HMS_REPLY_H
#define HMS_REPLY_H

#include "solvers/forward/model.h"

/* Bare nan, inf, NA and None, and numbers too large for a double, are read as null; Fortran's
 * numbers are understood. Every number is a real. NULL if the text is not JSON even so. */
json_t *hms_reply_parse(const char *text, size_t size);

/* Fills y[count] from a number or from lists of any depth. A null, or a text like "NaN", is NaN. */
hms_call_status hms_reply_numbers(const json_t *numbers, double *y, size_t count, hms_error *why);

hms_call_status hms_reply_check_count(size_t found, size_t needed, hms_error *why);

#endif
