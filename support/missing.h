/* Numbers that stand for a missing value: -999, -9999, 1e30 and the like. */
#ifndef HMS_MISSING_H
#define HMS_MISSING_H

#include <stdbool.h>
#include <stddef.h>

bool hms_is_missing_code(double value);

/* Whether it is a code, and too far from the range of the other values to be one of them. */
bool hms_is_code_beside(double value, double lowest, double highest);

/* The first of values[count] that is such a code, or the count. Only those with a weight are looked
 * at, unless `weights` is NULL. */
size_t hms_missing_code_find(const double *values, const double *weights, size_t count);

/* A huge code matches whether it was printed in single or in double precision. */
bool hms_is_among_codes(double value, const double *codes, size_t count);

#endif
