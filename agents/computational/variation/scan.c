/* Scan: probes along each axis through a site, and sharpens the dips that it sees. Where the
 * parameters act separately it searches each line to the end, and the best dips combine into a far
 * better point; elsewhere a dip is still a likely way into another basin. Scans also tell how
 * rugged and how rough the objective is.
 *
 * A short line from the parent comes first, then three corners of a rectangle. The other probes'
 * tags are their axes. */
#include "agents/computational/variation/line.h"
#include "agents/computational/variation/variation.h"
#include "solvers/population/ranking.h"

enum { MOST_AXES = 20, SHORT_POINTS = 10, DIPS_A_LINE = 2 };
static const double LINE_POINTS = 11;
#define OFF_AXES SIZE_MAX
#define COMBINATION (SIZE_MAX - 1)

static const double SHORT_LENGTH = 0.025;
static const double RUGGED_DIPS = 1.5;
static const double SCAN_REACH = 0.03;

static double value_at(const hms_variation *self, size_t index) {
    return hms_probe_at(self, index)->value;
}

static void add_off_axes(hms_variation *self) {
    for (size_t k = 0; k < SHORT_POINTS + 3; k++)
        hms_variation_add(self, OFF_AXES);
    for (size_t i = 0; i < self->n; i++) {
        double own = hms_probe_at(self, 0)->point[i], drawn = hms_random_uniform(self->random);
        double step = (own < 0.5 ? 1 : -1) * drawn * sqrt(3.0 / self->n);
        for (size_t k = 1; k <= SHORT_POINTS && !hms_unit_on_wall(own); k++)
            hms_probe_at(self, k)->point[i] += SHORT_LENGTH * step * k / SHORT_POINTS;
        hms_probe_at(self, SHORT_POINTS + 1 + i % 2)->point[i] = drawn;
        hms_probe_at(self, SHORT_POINTS + 3)->point[i] = drawn;
    }
}

/* Later scans from a site look closer around it, or more densely along the whole axis. */
static void add_lines(hms_variation *self, size_t tries, double rugged) {
    static const double WIDTHS[] = {1, 0.25, 1, 0.06};
    size_t n = self->n, pattern = tries % HMS_COUNT(WIDTHS);
    size_t count = LINE_POINTS * (pattern == 2 ? 1 + 2 * rugged : 1);
    size_t first = hms_random_below(self->random, n);
    double width = WIDTHS[pattern];
    for (size_t taken = 0; taken < n && taken < MOST_AXES; taken++) {
        size_t axis = (first + taken) % n;
        double from = hms_within(hms_probe_at(self, 0)->point[axis] - width / 2, 0, 1 - width);
        double phase = hms_random_uniform(self->random);
        for (size_t k = 0; k < count; k++)
            hms_variation_add(self, axis)->point[axis] = from + width * (k + phase) / count;
    }
}

static void begin(hms_variation *self, const Hms__Talk *call) {
    add_off_axes(self);
    if (!call->is_brief)
        add_lines(self, call->tries, call->scale);
}

static void gather_line(const hms_variation *self, size_t axis, hms_axis_line *line) {
    line->count = line->own = 0;
    for (size_t k = 0; k < self->known; k++) {
        const hms_probe *probe = hms_probe_at(self, k);
        if (k == 0 || probe->tag == axis)
            hms_axis_line_add(line, probe->point[axis], probe->value);
    }
}

/* Whether moving the even and the odd parameters together does what moving each half does. */
static bool is_separable(const hms_variation *self) {
    double even = value_at(self, SHORT_POINTS + 1) - value_at(self, 0);
    double odd = value_at(self, SHORT_POINTS + 2) - value_at(self, 0);
    double both = value_at(self, SHORT_POINTS + 3) - value_at(self, 0);
    return fabs(both - even - odd) < 1e-3 * fmin(fabs(even), fabs(odd));
}

/* From 0 to 1, by how often the short line turns between rising, level and falling. A
 * paused search's site may lie on a slope, so a fall at the start is no turn. */
static double jaggedness(const hms_variation *self) {
    size_t turns = 0;
    int earlier = 1;
    size_t k = 1;
    while (k <= SHORT_POINTS && value_at(self, k) < value_at(self, k - 1))
        k++;
    for (; k <= SHORT_POINTS; k++) {
        double from = value_at(self, k - 1), to = value_at(self, k);
        int trend = isinf(from) || isinf(to) ? earlier : (to > from) - (to < from);
        turns += trend != earlier;
        earlier = trend;
    }
    return hms_within((turns - 0.5) / 2, 0, 1);
}

/* From 0 to 1. At twice the distance a parabola is 4 times as high, a cone 2 and a cusp less. */
static double sharpness(const hms_variation *self) {
    double near = value_at(self, 1) - value_at(self, 0),
           far = value_at(self, 2) - value_at(self, 0);
    return near > 0 && far > near ? hms_within(2.6 - far / near, 0, 1) : 0;
}

static void extend_line(hms_variation *self, size_t axis) {
    hms_axis_line line;
    gather_line(self, axis, &line);
    size_t dips[HMS_LINE_CAPACITY], count = hms_axis_line_dips(&line, dips);
    for (size_t k = 0; self->stage == 1 && k < count && k < DIPS_A_LINE; k++)
        hms_variation_add(self, axis)->point[axis] = hms_axis_line_sharpen(&line, dips[k]);
    bool explores = self->stage > 1 && line.count < HMS_LINE_CAPACITY && is_separable(self);
    double place = explores ? hms_axis_line_explore(&line) : NAN;
    if (!isnan(place))
        hms_variation_add(self, axis)->point[axis] = place;
}

/* Adds the point of every line's lowest place. */
static void combine_axes(hms_variation *self) {
    double *point = hms_variation_add(self, COMBINATION)->point;
    for (size_t axis = 0; axis < self->n; axis++) {
        hms_axis_line line;
        gather_line(self, axis, &line);
        point[axis] = line.at[hms_lowest(line.value, line.count)];
    }
}

/* Offers each line's best dips. Returns the ruggedness, from their number on the long lines. */
static double offer_dips(hms_variation *self, Hms__Report *report) {
    double seen = 0, lines = 0;
    for (size_t axis = 0; axis < self->n; axis++) {
        hms_axis_line line = {0};
        gather_line(self, axis, &line);
        size_t dips[HMS_LINE_CAPACITY], count = hms_axis_line_dips(&line, dips);
        bool is_long = line.count && line.at[line.count - 1] - line.at[0] > 0.5;
        seen += is_long ? count : 0;
        lines += is_long;
        for (size_t k = 0; k < count && k < DIPS_A_LINE; k++) {
            hms_probe *dip = hms_variation_add(self, axis);
            dip->point[axis] = line.at[dips[k]];
            dip->value = line.value[dips[k]];
            hms_variation_offer(self, dip, SCAN_REACH, report);
            self->probes.count--;
        }
    }
    return lines > 0 ? hms_within((seen / lines - 0.3) / RUGGED_DIPS, 0, 1) : NAN;
}

static void conclude(hms_variation *self, bool is_brief, Hms__Report *report) {
    const hms_probe *lowest = hms_variation_lowest(self, 0);
    if (!is_brief && lowest != hms_probe_at(self, 0))
        hms_variation_offer(self, lowest, SCAN_REACH, report);
    report->assessment = hms_message_new(&hms__assessment__descriptor);
    report->assessment->rough = fmax(jaggedness(self), is_brief ? 0 : sharpness(self));
    report->assessment->rugged = is_brief ? 1 : offer_dips(self, report);
}

static void proceed(hms_variation *self, Hms__Report *report) {
    size_t last = hms_probe_at(self, self->known - 1)->tag;
    if (last == OFF_AXES && is_separable(self)) {
        self->stage = 0;
        add_lines(self, 0, 0);
        return;
    }
    if (last >= COMBINATION) {
        conclude(self, last == OFF_AXES, report);
        return;
    }
    for (size_t axis = 0; axis < self->n; axis++)
        extend_line(self, axis);
    if (self->probes.count == self->known)
        combine_axes(self);
}

const hms_variation_class hms_scan = {begin, proceed};
