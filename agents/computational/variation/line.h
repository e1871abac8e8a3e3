/* The objective's values along one axis. */
#ifndef HMS_LINE_H
#define HMS_LINE_H

#include <stddef.h>

enum { HMS_LINE_CAPACITY = 100 };

/* In order of `at`. */
typedef struct {
    size_t count;
    size_t own; /* The place of the point that the line was drawn through. */
    double at[HMS_LINE_CAPACITY], value[HMS_LINE_CAPACITY];
} hms_axis_line;

/* The first point added is the line's own. */
void hms_axis_line_add(hms_axis_line *line, double at, double value);

/* Fills dips[HMS_LINE_CAPACITY] with the places that are below both neighbours, lowest first, and
 * counts them. The line's own point is left out. */
size_t hms_axis_line_dips(const hms_axis_line *line, size_t *dips);

/* A better guess at where a dip's bottom is. */
double hms_axis_line_sharpen(const hms_axis_line *line, size_t dip);

/* Where a deeper dip than any known could most easily hide, as in the method STEP; NaN if none can
 * without bending the line more than it does anywhere. */
double hms_axis_line_explore(const hms_axis_line *line);

#endif
