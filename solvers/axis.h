/* One searched parameter: between its search coordinate and the value that the model gets. */
#ifndef HMS_AXIS_H
#define HMS_AXIS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double lower, upper; /* Values. Infinite only under a purely local strategy. */
    bool log;
    bool integer;         /* Its bounds and its start are whole too. */
    double start;         /* A value, or NaN. */
    double step;          /* The user's derivative step, relative to the value, or 0. */
    double least_step;    /* The user's smallest derivative step, as a value, or 0. */
    size_t field_width;   /* Of the narrowest template field that it is written to, or 0. */
    bool field_plain;     /* That field takes no exponent. */
    double scale, offset; /* The field holds value * scale + offset. */
    /* Unless both are 0, a format rounds it and not the width, which then only tells how coarsely:
     * significant digits, and one more than the decimals. */
    int field_digits, field_places;
} hms_axis;

typedef struct {
    double (*coordinate)(double value);
    double (*value)(double coordinate);
    /* The nearest value that the model can be given, for one inside the bounds. */
    double (*nearest)(const hms_axis *axis, double value);
    double margin; /* How far the search's box reaches past each bound, as a value. */
} hms_axis_kind;

/* Linear or logarithmic, and real or integer. */
const hms_axis_kind *hms_axis_kind_of(const hms_axis *axis);

#endif
