/* Finds how many of the model's digits mean something.
 *
 * One evaluation very close to the start tells a model in full double precision from the rest. The
 * rest are measured as Moré and Wild do: high differences of evenly spaced values leave only the
 * noise. */
#include <float.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

enum { MOST_POINTS = 7 };

/* In sizes. */
static const double SNIFF_STEP = 1e-11, FIRST_SPACING = 3e-4, WIDEST_SPACING = 0.03;

/* A step in all parameters, in no special direction, that can be taken `repeats` times. */
static void oblique_step(const hms_local_search *self, double spacing, size_t repeats,
                         double *step) {
    for (size_t j = 0; j < self->n; j++) {
        double x = self->here.x[j];
        double above = self->space->upper[j] - x, below = x - self->space->lower[j];
        double turn = fmod((j + 1) * 0.6180339887498949, 1);
        double length = spacing * hms_local_search_size(self, j) * (0.5 + turn);
        length = fmin(length, fmax(above, below) / repeats);
        bool upwards = above >= repeats * length && (j % 3 != 1 || below < repeats * length);
        step[j] = hms_space_snap(self->space, j, upwards ? x + length : x - length) - x;
    }
}

void hms_noise_sniff(hms_local_search *self) {
    oblique_step(self, SNIFF_STEP, 1, self->work);
    if (hms_norm(self->work, self->n) == 0) {
        hms_noise_gauge(self, false);
        return;
    }
    hms_local_search_pose(self, HMS_PHASE_SNIFF);
    hms_local_search_add_point(self, self->work, 1);
}

void hms_noise_tell_sniff(hms_local_search *self, const hms_local_search_answer *answers) {
    const double *outputs = hms_local_search_outputs(self, answers);
    size_t changed = 0, unchanged = 0;
    double change = 0;
    for (size_t i = 0; outputs && i < self->m; i++) {
        double gap = outputs[i] - self->here.y[i];
        changed += gap != 0;
        unchanged += gap == 0 && outputs[i] != 0;
        change += gap * gap;
    }
    bool slight = sqrt(change) <= 1e3 * SNIFF_STEP * hms_norm(self->here.y, self->m);
    if (changed > 0 && changed >= unchanged && slight)
        hms_slopes_begin(self);
    else
        hms_noise_gauge(self, false);
}

/* Many residuals are many samples of the noise, so that fewer points do. */
static size_t gauge_points(const hms_local_search *self) {
    return self->m >= 8 ? 5 : MOST_POINTS;
}

static void ask_gauge(hms_local_search *self) {
    size_t count = gauge_points(self);
    oblique_step(self, self->noise.spacing, count, self->work);
    hms_local_search_pose(self, HMS_PHASE_GAUGE);
    for (size_t k = 1; k <= count; k++)
        hms_local_search_add_point(self, self->work, k);
}

void hms_noise_gauge(hms_local_search *self, bool stuck) {
    hms_local_search_noise_state *noise = &self->noise;
    noise->stuck = stuck;
    noise->attempt = 0;
    noise->repeats = 0;
    noise->gauges++;
    noise->doubted = false;
    noise->taken = self->slopes.taken;
    noise->spacing = !stuck ? FIRST_SPACING : hms_clamp(0.3 * sqrt(noise->relative), 1e-7, 3e-3);
    ask_gauge(self);
}

typedef struct {
    double level[MOST_POINTS]; /* The noise that the differences of each order suggest. */
    size_t orders;
    bool resolved; /* The points are far enough apart for the outputs to differ. */
} difference_table;

static difference_table tabulate(const hms_local_search *self, const double **rows, size_t count) {
    difference_table table = {.orders = count - 1};
    size_t moving = 0, repeats = 0;
    for (size_t i = 0; i < self->m; i++) {
        double column[MOST_POINTS];
        size_t equal = 0;
        for (size_t k = 0; k < count; k++) {
            column[k] = rows[k][i];
            equal += k > 0 && column[k] == column[k - 1];
        }
        moving += equal < count - 1;
        repeats += equal < count - 1 ? equal : 0;
        for (size_t order = 1; order < count; order++)
            for (size_t k = 0; k + order < count; k++) {
                column[k] = column[k + 1] - column[k];
                table.level[order] += column[k] * column[k] / (count - order);
            }
    }
    double variance = 1; /* Of a difference of unit noise: 2 * order choose order. */
    for (size_t order = 1; order < count; order++) {
        variance *= (4.0 * order - 2) / order;
        table.level[order] = sqrt(table.level[order] / variance);
    }
    table.resolved = moving > 0 && 2 * repeats <= moving * (count - 1);
    return table;
}

/* A stuck search tries again if the level is news. A level of 0 says nothing. */
static void conclude(hms_local_search *self, double level) {
    hms_local_search_noise_state *noise = &self->noise;
    double believed = hms_noise_of_outputs(self);
    noise->magnitude = hms_noise_magnitude(self);
    if (!noise->stuck) {
        noise->measured = level;
        hms_slopes_begin(self);
    } else if (level > 5 * believed ||
               (level > 0 && level < 0.1 * believed && !hms_noise_is_rounding(self))) {
        noise->measured = level;
        hms_noise_relate(self);
        self->radius = fmax(self->radius, sqrt(noise->relative));
        hms_slopes_begin(self);
    } else {
        if (!hms_noise_is_rounding(self) && level > 0)
            noise->relative *= sqrt(level / believed);
        hms_course_halt(self, self->probes.settled);
    }
}

void hms_noise_tell_gauge(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_local_search_noise_state *noise = &self->noise;
    /* The search's own point is left out: it may be a kink, or have been chosen for its luck. */
    const double *rows[MOST_POINTS];
    size_t count = 0;
    while (count < gauge_points(self) &&
           (rows[count] = hms_local_search_outputs(self, &answers[count])))
        count++;
    if (count < 4) {
        noise->spacing *= 0.6;
        if (noise->repeats++ < 2)
            ask_gauge(self);
        else
            conclude(self, 0);
        return;
    }
    difference_table table = tabulate(self, rows, count);
    size_t top = table.orders < 4 ? table.orders : 4;
    double level = table.level[top];
    bool still_falling = level < 0.15 * table.level[top - 1];
    double least =
        100 * DBL_EPSILON * (hms_norm(self->here.y, self->m) + table.level[1] / noise->spacing);
    bool rounding = level < least;
    bool straight = rounding && table.resolved && self->m < 4 &&
                    (!noise->stuck || !hms_noise_is_rounding(self));
    if (!table.resolved && noise->attempt >= 0 && noise->spacing < WIDEST_SPACING) {
        noise->attempt++;
        noise->spacing = fmin(noise->spacing * (level > 0 ? 10 : 100), WIDEST_SPACING);
        ask_gauge(self);
    } else if (straight && noise->repeats++ < 2) {
        noise->spacing *= 1.37; /* Rounded values may happen to rise by equal amounts. */
        ask_gauge(self);
    } else if (still_falling && !rounding && noise->attempt == 0) {
        noise->attempt--;
        noise->spacing /= 30;
        ask_gauge(self);
    } else {
        conclude(self, level);
    }
}
