#include "solvers/local/common/noise_estimate.h"

#include <float.h>
#include <stdlib.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { MOST_POINTS = 7, RIPPLE_POINTS = 5 };

/* In sizes. */
static const double CLOSE_STEP = 1e-11, FIRST_SPACING = 3e-4, WIDEST_SPACING = 0.03;
static const double RIPPLE_SPACING = 0.015;

/* Aims the line at where its far end is allowed, on whichever side that is further away. */
static void keep_within_constraints(hms_iterate *it, double *step, size_t repeats) {
    hms_iterate_add_point(it, step, repeats);
    const double *end = hms_iterate_add_point(it, step, -(double)repeats);
    if (hms_iterate_separation(it, it->points, it->here.x) >=
        hms_iterate_separation(it, end, it->here.x))
        end = it->points;
    for (size_t j = 0; j < it->n; j++)
        step[j] = (end[j] - it->here.x[j]) / repeats;
    hms_iterate_pose(it, HMS_ASKER_NOISE);
}

/* Asks for evenly spaced points on a line in all parameters, in no special direction. Returns
 * whether they differ from here. */
static bool ask_along_line(hms_noise_estimate *self, double spacing, size_t repeats) {
    hms_iterate *it = self->iterate;
    double *step = hms_doubles(it->n);
    for (size_t j = 0; j < it->n; j++) {
        double x = it->here.x[j];
        double above = it->space->upper[j] - x, below = x - it->space->lower[j];
        double turn = fmod((j + 1) * 0.6180339887498949, 1);
        double length = spacing * hms_iterate_size(it, j) * (0.5 + turn);
        length = fmin(length, fmax(above, below) / repeats);
        bool upwards = above >= repeats * length && (j % 3 != 1 || below < repeats * length);
        step[j] = hms_space_snap(it->space, j, upwards ? x + length : x - length) - x;
    }
    hms_iterate_pose(it, HMS_ASKER_NOISE);
    if (it->space->constraints.count > 0)
        keep_within_constraints(it, step, repeats);
    for (size_t k = 1; k <= repeats; k++)
        hms_iterate_add_point(it, step, k);
    bool moved = hms_norm(step, it->n) != 0;
    free(step);
    return moved;
}

hms_next hms_noise_estimate_if_noisy(hms_noise_estimate *self) {
    self->noise->tested = true;
    self->spacing = 0;
    return ask_along_line(self, CLOSE_STEP, 1) ? HMS_NEXT_ASK
                                               : hms_noise_estimate_begin(self, false);
}

static hms_next tell_close_point(hms_noise_estimate *self, const hms_local_search_answer *answers) {
    const hms_iterate *it = self->iterate;
    const double *outputs = hms_iterate_outputs(it, answers);
    size_t changed = 0, unchanged = 0;
    double change = 0;
    for (size_t i = 0; outputs && i < it->m; i++) {
        double gap = outputs[i] - it->here.y[i];
        changed += gap != 0;
        unchanged += gap == 0 && outputs[i] != 0;
        change += gap * gap;
    }
    bool slight = sqrt(change) <= 1e3 * CLOSE_STEP * hms_norm(it->here.y, it->m);
    if (changed == 0 || changed < unchanged)
        return hms_noise_estimate_begin(self, false);
    if (slight)
        return HMS_NEXT_DIFFERENTIATE;
    self->change = hms_copy(outputs, it->m, sizeof *outputs);
    hms_add_scaled(self->change, -1, it->here.y, it->m);
    ask_along_line(self, 2 * CLOSE_STEP, 1);
    return HMS_NEXT_ASK;
}

/* A great change is no noise if twice the step makes twice as much. */
static hms_next tell_second_point(hms_noise_estimate *self,
                                  const hms_local_search_answer *answers) {
    const hms_iterate *it = self->iterate;
    const double *outputs = hms_iterate_outputs(it, answers);
    double gaps = outputs ? 0 : INFINITY;
    for (size_t i = 0; outputs && i < it->m; i++)
        gaps += pow(outputs[i] - it->here.y[i] - 2 * self->change[i], 2);
    bool smooth = sqrt(gaps) < (it->m < 4 ? 0.003 : 0.1) * hms_norm(self->change, it->m);
    hms_noise_estimate_free(self);
    self->noise->jitters = !smooth;
    return smooth ? HMS_NEXT_DIFFERENTIATE : hms_noise_estimate_begin(self, false);
}

/* Many residuals are many samples of the noise, so that fewer points do. */
static size_t table_points(const hms_noise_estimate *self) {
    return self->iterate->m >= 8 ? 5 : MOST_POINTS;
}

static hms_next ask_table(hms_noise_estimate *self) {
    ask_along_line(self, self->spacing, table_points(self));
    return HMS_NEXT_ASK;
}

hms_next hms_noise_estimate_begin(hms_noise_estimate *self, bool stuck) {
    hms_noise *noise = self->noise;
    self->stuck = stuck;
    self->attempt = 0;
    self->repeats = 0;
    noise->estimates++;
    noise->doubted = false;
    noise->squares = hms_iterate_squares(self->iterate);
    noise->estimated_at = self->iterate->iterations;
    self->spacing = !stuck ? FIRST_SPACING : hms_clamp(0.3 * sqrt(noise->relative), 1e-7, 3e-3);
    return ask_table(self);
}

typedef struct {
    double level[MOST_POINTS]; /* The noise that the differences of each order suggest. */
    size_t orders;
    bool resolved; /* The points are far enough apart for the outputs to differ. */
} difference_table;

static difference_table tabulate(const double **rows, size_t count, size_t m) {
    difference_table table = {.orders = count - 1};
    size_t moving = 0, repeats = 0;
    for (size_t i = 0; i < m; i++) {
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
static hms_next conclude(hms_noise_estimate *self, double level) {
    hms_noise *noise = self->noise;
    double believed = hms_noise_of_outputs(self->noise);
    noise->magnitude = hms_noise_magnitude(self->noise);
    if (!self->stuck) {
        noise->measured = level;
        return HMS_NEXT_DIFFERENTIATE;
    }
    if (level > 5 * believed ||
        (level > 0 && level < 0.1 * believed && !hms_noise_is_rounding(self->noise))) {
        if (level > believed) /* It may have passed for curvature. */
            hms_iterate_forget_limits(self->iterate);
        noise->measured = level;
        hms_noise_relate(self->noise);
        self->region->radius = fmax(self->region->radius, sqrt(noise->relative));
        return HMS_NEXT_DIFFERENTIATE;
    }
    if (!hms_noise_is_rounding(self->noise) && level > 0)
        noise->relative *= sqrt(level / believed);
    return HMS_NEXT_NOISE_AS_KNOWN;
}

static hms_next tell_table(hms_noise_estimate *self, const hms_local_search_answer *answers) {
    const hms_iterate *it = self->iterate;
    /* The search's own point is left out: it may be a kink, or have been chosen for its luck. */
    const double *rows[MOST_POINTS];
    size_t count = 0;
    while (count < table_points(self) && (rows[count] = hms_iterate_outputs(it, &answers[count])))
        count++;
    if (count < 4) {
        self->spacing *= 0.6;
        return self->repeats++ < 2 ? ask_table(self) : conclude(self, 0);
    }
    difference_table table = tabulate(rows, count, it->m);
    size_t top = table.orders < 4 ? table.orders : 4;
    double level = table.level[top];
    bool still_falling = level < 0.15 * table.level[top - 1];
    double least =
        100 * DBL_EPSILON * (hms_norm(it->here.y, it->m) + table.level[1] / self->spacing);
    bool rounding = level < least;
    bool straight = rounding && table.resolved && it->m < 4 &&
                    (!self->stuck || !hms_noise_is_rounding(self->noise));
    if (!table.resolved && self->attempt >= 0 && self->spacing < WIDEST_SPACING) {
        self->attempt++;
        self->spacing = fmin(self->spacing * (level > 0 ? 10 : 100), WIDEST_SPACING);
    } else if (straight && self->repeats++ < 2) {
        self->spacing *= 1.37; /* Rounded values may happen to rise by equal amounts. */
    } else if (still_falling && !rounding && self->attempt == 0) {
        self->attempt--;
        self->spacing /= 30;
    } else {
        return conclude(self, level);
    }
    return ask_table(self);
}

hms_next hms_noise_estimate_ripple(hms_noise_estimate *self) {
    self->ripple = NAN;
    ask_along_line(self, RIPPLE_SPACING, RIPPLE_POINTS);
    return HMS_NEXT_ASK;
}

/* What is left in the highest differences of rows[RIPPLE_POINTS + 1][m]; 0 if they still fall. */
static double ripple_of(const double **rows, size_t m) {
    difference_table table = tabulate(rows, RIPPLE_POINTS + 1, m);
    /* The highest difference is a single sample, which may be small by chance. */
    double level = fmax(table.level[RIPPLE_POINTS], table.level[RIPPLE_POINTS - 1]);
    bool is_smooth =
        level < 0.5 * table.level[RIPPLE_POINTS - 2] && table.level[RIPPLE_POINTS] < 0.7 * level;
    return is_smooth ? 0 : level;
}

/* The model's own bends may hide a ripple. What it does to the objective lies along the residuals,
 * where they hide less. */
static hms_next tell_ripple(hms_noise_estimate *self, const hms_local_search_answer *answers) {
    const hms_iterate *it = self->iterate;
    const double *rows[RIPPLE_POINTS + 1], *shadows[RIPPLE_POINTS + 1];
    double along[RIPPLE_POINTS + 1], norm = sqrt(hms_iterate_squares(it));
    self->ripple = 0;
    for (size_t k = 0; k <= RIPPLE_POINTS; k++) {
        if (!(rows[k] = k ? hms_iterate_outputs(it, &answers[k - 1]) : it->here.y))
            return HMS_NEXT_NOISE_AS_KNOWN;
        along[k] = hms_dot(rows[k], it->here.y, it->m) / norm;
        shadows[k] = &along[k];
    }
    double level = fmax(ripple_of(rows, it->m), ripple_of(shadows, 1));
    if (!(level > 3e-5 * norm) || level < 10 * hms_noise_of_outputs(self->noise))
        return HMS_NEXT_NOISE_AS_KNOWN;
    self->ripple = level;
    return HMS_NEXT_RIPPLED;
}

hms_next hms_noise_estimate_tell(hms_noise_estimate *self, const hms_local_search_answer *answers) {
    if (isnan(self->ripple))
        return tell_ripple(self, answers);
    if (self->spacing > 0)
        return tell_table(self, answers);
    return self->change ? tell_second_point(self, answers) : tell_close_point(self, answers);
}

void hms_noise_estimate_free(hms_noise_estimate *self) {
    free(self->change);
    self->change = NULL;
}

void hms_noise_estimate_archive(hms_noise_estimate *self, hms_archive *archive) {
    HMS_FIELD(spacing), HMS_FIELD(attempt), HMS_FIELD(repeats), HMS_FIELD(stuck), HMS_FIELD(ripple);
    size_t count = self->change ? self->iterate->m : 0;
    HMS_ARCHIVE_GROWING(archive, "change", self->change, count);
    if (count == 0)
        hms_noise_estimate_free(self);
}
