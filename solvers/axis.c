#include "solvers/axis.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/field.h"

static double itself(double value) {
    return value;
}

static double logarithm(double value) {
    return log10(fmax(value, 0));
}

static double power(double coordinate) {
    return pow(10, coordinate);
}

static double as_formatted(const hms_axis *axis, double value) {
    char text[DBL_MAX_10_EXP + 128];
    if (axis->field_digits) {
        snprintf(text, sizeof text, "%.*e", axis->field_digits - 1, value);
        value = strtod(text, NULL);
    }
    if (axis->field_places) {
        snprintf(text, sizeof text, "%.*f", axis->field_places - 1, value);
        value = strtod(text, NULL);
    }
    return value;
}

static double as_written(const hms_axis *axis, double value) {
    if (axis->field_digits || axis->field_places)
        return as_formatted(axis, value);
    double asked = value * axis->scale + axis->offset, written = 0;
    /* What is too small for its field is written as 0. */
    if (!hms_field_fit(asked, axis->field_width, axis->field_plain, NULL, &written) &&
        !(fabs(asked) < 1))
        return value;
    return (written - axis->offset) / axis->scale;
}

/* Rounding may cross a bound; then aim further and further inside. */
static double nearest_written(const hms_axis *axis, double value) {
    if (!axis->field_width)
        return value;
    double rounded = as_written(axis, value);
    double inwards = rounded > axis->upper ? axis->upper - rounded : axis->lower - rounded;
    for (int attempt = 0; rounded < axis->lower || rounded > axis->upper; attempt++) {
        if (attempt == 64)
            return value;
        rounded = as_written(axis, value + ldexp(inwards, attempt));
    }
    return rounded;
}

static double nearest_whole(const hms_axis *axis, double value) {
    (void)axis;
    return round(value);
}

const hms_axis_kind *hms_axis_kind_of(const hms_axis *axis) {
    /* With the margin, the integers at the bounds have as much of the box as the others. */
    static const hms_axis_kind KINDS[2][2] = {
        {{itself, itself, nearest_written, 0}, {logarithm, power, nearest_written, 0}},
        {{itself, itself, nearest_whole, 0.5}, {logarithm, power, nearest_whole, 0.5}}};
    return &KINDS[axis->integer][axis->log];
}
