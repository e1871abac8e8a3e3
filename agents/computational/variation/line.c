#include "agents/computational/variation/line.h"

#include <assert.h>
#include <math.h>

#include "agents/common/unit.h"
#include "solvers/population/ranking.h"

/* Against the largest that has been seen. */
static const double UNSEEN_CURVATURE = 2;
/* A narrower gap is not explored, and no gap is split more unevenly. */
static const double FINEST_GAP = 0.004;
static const double LEAST_PART = 0.35;

void hms_axis_line_add(hms_axis_line *line, double at, double value) {
    assert(line->count < HMS_LINE_CAPACITY);
    size_t place = line->count++;
    for (; place > 0 && line->at[place - 1] > at; place--) {
        line->at[place] = line->at[place - 1];
        line->value[place] = line->value[place - 1];
    }
    line->at[place] = at;
    line->value[place] = value;
    line->own += line->count > 1 && place <= line->own;
}

size_t hms_axis_line_dips(const hms_axis_line *line, size_t *dips) {
    size_t order[HMS_LINE_CAPACITY], count = 0;
    const double *value = line->value;
    hms_order_by(value, line->count, order);
    for (size_t rank = 0; rank < line->count; rank++) {
        size_t k = order[rank];
        if (k != line->own && isfinite(value[k]) && (k == 0 || value[k] < value[k - 1]) &&
            (k + 1 == line->count || value[k] < value[k + 1]))
            dips[count++] = k;
    }
    return count;
}

/* The vertex of the parabola through the dip and its neighbours. At an end, a step further out. */
double hms_axis_line_sharpen(const hms_axis_line *line, size_t dip) {
    const double *x = &line->at[dip], *y = &line->value[dip];
    if (dip == 0 || dip + 1 == line->count) {
        double outwards = (x[0] - x[dip ? -1 : 1]) / 2, beyond = x[0] + outwards;
        return beyond > 0 && beyond < 1 ? beyond : x[0] - outwards / 2;
    }
    double before = x[0] - x[-1], after = x[1] - x[0];
    double left = before * (y[1] - y[0]), right = after * (y[-1] - y[0]);
    double step = (after * right - before * left) / (2 * (left + right));
    return x[0] + (isfinite(step) ? step : after / 3);
}

static double curvature_at(const hms_axis_line *line, size_t k) {
    const double *x = &line->at[k], *y = &line->value[k];
    return ((y[1] - y[0]) / (x[1] - x[0]) - (y[0] - y[-1]) / (x[0] - x[-1])) / (x[1] - x[-1]);
}

/* Between two points, one parabola just reaches down to the lowest value. */
double hms_axis_line_explore(const hms_axis_line *line) {
    double lowest = line->value[hms_lowest(line->value, line->count)], easiest = 0, place = NAN;
    for (size_t k = 1; k + 1 < line->count; k++)
        easiest = fmax(easiest, UNSEEN_CURVATURE * fabs(curvature_at(line, k)));
    for (size_t k = 1; k < line->count; k++) {
        double left = sqrt(line->value[k - 1] - lowest), right = sqrt(line->value[k] - lowest);
        double width = line->at[k] - line->at[k - 1], curvature = pow((left + right) / width, 2);
        if (curvature < easiest && width > FINEST_GAP) {
            easiest = curvature;
            place = line->at[k - 1] +
                    width * hms_within(left / (left + right), LEAST_PART, 1 - LEAST_PART);
        }
    }
    return place;
}
