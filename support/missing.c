#include "support/missing.h"

#include <float.h>
#include <math.h>

#include "support/memory.h"

static const double HUGE_CODE = 1e20, SINGLE_PRECISION = 1e-5;

bool hms_is_among_codes(double value, const double *codes, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (value == codes[i] ||
            (fabs(codes[i]) >= HUGE_CODE && fabs(value / codes[i] - 1) < SINGLE_PRECISION))
            return true;
    return false;
}

bool hms_is_missing_code(double value) {
    static const double NEGATIVE[] = {99,   99.9, 99.99, 999,   999.25,     999.99,    6999,
                                      7999, 8888, 32767, 32768, 2147483647, 2147483648};
    static const double EITHER[] = {999.9,  9999,       9999.9, 9999.99, 99999,      99999.9,
                                    999999, 9999999,    1e20,   1e30,    1e31,       1e32,
                                    1e33,   1e34,       1e35,   1e36,    9.96921e36, 1e37,
                                    1e38,   1.70141e38, 3.4e38, FLT_MAX, 1e99,       DBL_MAX};
    return fabs(value) >= NEGATIVE[0] &&
           (hms_is_among_codes(-value, NEGATIVE, HMS_COUNT(NEGATIVE)) ||
            hms_is_among_codes(fabs(value), EITHER, HMS_COUNT(EITHER)));
}

bool hms_is_code_beside(double value, double lowest, double highest) {
    if (!hms_is_missing_code(value))
        return false;
    if (fabs(value) > HUGE_CODE / 2)
        return lowest > highest || fabs(value) / 1000 > fmax(fabs(lowest), fabs(highest));
    return fmax(lowest - value, value - highest) > fabs(value) / 4;
}

size_t hms_missing_code_find(const double *values, const double *weights, size_t count) {
    double lowest = INFINITY, highest = -INFINITY;
    size_t first = count;
    for (size_t i = 0; i < count; i++) {
        if (weights && weights[i] == 0)
            continue;
        if (hms_is_missing_code(values[i])) {
            first = first < i ? first : i;
        } else {
            lowest = fmin(lowest, values[i]);
            highest = fmax(highest, values[i]);
        }
    }
    while (first < count && !((!weights || weights[first] != 0) &&
                              hms_is_code_beside(values[first], lowest, highest)))
        first++;
    return first;
}
