#include "solvers/inference/review.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/constraints.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum {
    MOST_CALLS = 40,
    MOST_WIDENINGS = 3,
    MOST_MOVES = 3,
    MOST_HALVINGS = 3,
    FIRST_CALLS = 24,
    MOST_PARAMETERS = 50,
    BUDGET_DIVISOR = 8
};

/* Steps, in the unit box. */
static const double FIRST_STEP = 0.02, LONGEST_STEP = 0.25;
/* A step should move the residuals by so many times the noise, and is taken again if it is off by
 * this factor. */
static const double CLEARANCE = 5, NOTABLY = 2.2;
/* A parameter is rough if a step this much shorter shows a slope that differs by this share. */
static const double FINE = 1.0 / 30, ROUGH = 0.3, SUSPECT = 0.05;
static const double SAME_RESULT = 1e-9, NUDGE = 1e-12;

typedef enum { ENDED, RECALLING, SCREENING, NUDGING, REPEATING, DIFFERENCING, REFINING } phase;

struct hms_review {
    hms_review_options options;
    size_t n, m; /* A scalar objective counts as one residual. */
    phase phase;
    uint64_t began_at, allowed, runs;
    uint32_t widenings, moves;
    bool seems_smooth, is_stochastic, has_slopes;
    /* The calls at the centre. */
    double *centre, *mean, squares; /* Of the residuals about their mean. */
    uint32_t calls;
    uint64_t ids[MOST_CALLS + 2];
    double objectives[MOST_CALLS + 2];
    /* For each parameter, a run on either side, which is the centre itself if there is no room. */
    double *steps, *offsets, *sides; /* [n], [n][2], [n][2][m] */
    uint64_t *pairs;
    double *covariance;
    bool *undetermined, *rough;
    /* The question: points, and the side 2 * axis + (0 or 1) that each is for. */
    double *points;
    uint32_t *asked;
    size_t count;
};

hms_review *hms_review_new(const hms_review_options *options) {
    size_t n = options->space->n, m = options->n_residuals ? options->n_residuals : 1;
    hms_review *self = hms_alloc(1, sizeof *self);
    *self = (hms_review){.options = *options,
                         .n = n,
                         .m = m,
                         .centre = hms_doubles(n),
                         .mean = hms_doubles(m),
                         .steps = hms_doubles(n),
                         .offsets = hms_doubles(2 * n),
                         .sides = hms_doubles(2 * n * m),
                         .pairs = hms_alloc(2 * n, sizeof(uint64_t)),
                         .covariance = hms_doubles(n * n),
                         .undetermined = hms_alloc(n, sizeof(bool)),
                         .rough = hms_alloc(n, sizeof(bool)),
                         .points = hms_doubles((2 * n + MOST_CALLS) * n),
                         .asked = hms_alloc(2 * n + MOST_CALLS, sizeof(uint32_t))};
    return self;
}

void hms_review_destroy(hms_review **review) {
    hms_review *self = *review;
    if (!self)
        return;
    void *arrays[] = {self->centre, self->mean,       self->steps,        self->offsets,
                      self->sides,  self->pairs,      self->points,       self->asked,
                      self->rough,  self->covariance, self->undetermined, self};
    for (size_t k = 0; k < HMS_COUNT(arrays); k++)
        free(arrays[k]);
    *review = NULL;
}

#define FIELD(name) HMS_ARCHIVE(archive, #name, review->name)
#define ARRAY(name, count) HMS_ARCHIVE_FIXED(archive, #name, review->name, count)

void hms_review_archive(hms_review *review, hms_archive *archive) {
    size_t n = review->n, m = review->m;
    FIELD(phase), FIELD(began_at), FIELD(allowed), FIELD(runs), FIELD(widenings), FIELD(moves);
    FIELD(seems_smooth), FIELD(is_stochastic), FIELD(has_slopes), FIELD(squares), FIELD(calls),
        FIELD(ids);
    FIELD(objectives), FIELD(count);
    ARRAY(centre, n), ARRAY(mean, m), ARRAY(steps, n), ARRAY(offsets, 2 * n);
    ARRAY(sides, review->phase == ENDED ? 0 : 2 * n * m), ARRAY(pairs, 2 * n);
    ARRAY(covariance, n * n), ARRAY(undetermined, n), ARRAY(rough, n);
    ARRAY(points, (2 * n + MOST_CALLS) * n), ARRAY(asked, 2 * n + MOST_CALLS);
}

bool hms_calls_differ(double distance, double size) {
    return distance > SAME_RESULT * size;
}

static uint64_t runs_left(const hms_review *self) {
    return self->allowed - self->runs;
}

static void pose(hms_review *self, phase next) {
    self->phase = next;
    self->count = 0;
}

/* Returns the offset that the model will see. It is 0, and nothing is asked, if there is none. */
static double add_point(hms_review *self, uint32_t side, double offset) {
    const hms_space *space = self->options.space;
    size_t axis = side / 2;
    double *point =
        memcpy(self->points + self->count * self->n, self->centre, self->n * sizeof *self->centre);
    for (int halvings = 0; offset != 0; halvings++) {
        point[axis] = hms_space_snap(space, axis, self->centre[axis] + ldexp(offset, -halvings));
        if (point[axis] == self->centre[axis] || halvings > MOST_HALVINGS)
            return 0;
        if (hms_space_allows(space, point))
            break;
    }
    self->asked[self->count++] = side;
    return point[axis] - self->centre[axis];
}

static void repeat(hms_review *self, double calls) {
    pose(self, REPEATING);
    calls = fmin(fmin(calls, MOST_CALLS - self->calls), (double)runs_left(self));
    while ((double)self->count + 1 <= calls)
        add_point(self, 0, 0);
}

uint64_t hms_review_cost(size_t n, uint64_t budget) {
    uint64_t ample = n <= MOST_PARAMETERS ? FIRST_CALLS + MOST_CALLS + 10 * n : 3;
    return budget && budget / BUDGET_DIVISOR < ample ? budget / BUDGET_DIVISOR : ample;
}

void hms_review_begin(hms_review *review, uint64_t id, const double *point, uint64_t runs,
                      bool seems_smooth) {
    memcpy(review->centre, point, review->n * sizeof *point);
    memset(review->rough, 0, review->n * sizeof *review->rough);
    for (size_t j = 0; j < review->n; j++)
        review->steps[j] = FIRST_STEP * review->options.space->extent[j];
    review->began_at = id;
    review->seems_smooth = seems_smooth;
    review->allowed = runs;
    review->runs = review->calls = review->widenings = review->moves = 0;
    review->is_stochastic = review->has_slopes = false;
    pose(review, RECALLING);
    add_point(review, 0, 0);
}

hms_review_question hms_review_ask(const hms_review *review) {
    return (hms_review_question){review->count, review->points,
                                 review->phase == RECALLING ? &review->began_at : NULL,
                                 review->phase == REPEATING};
}

static void add_call(hms_review *self, uint64_t id, double objective, const double *residuals) {
    if (!self->calls) {
        memcpy(self->mean, residuals, self->m * sizeof *residuals);
        self->squares = 0;
    }
    self->ids[self->calls] = id;
    self->objectives[self->calls++] = objective;
    for (size_t i = 0; i < self->m; i++) {
        double away = residuals[i] - self->mean[i];
        self->mean[i] += away / self->calls;
        self->squares += away * (residuals[i] - self->mean[i]);
    }
}

/* Of one call's residuals, as a norm. */
static double noise(const hms_review *self) {
    return self->is_stochastic && self->calls > 1 ? sqrt(self->squares / (self->calls - 1)) : 0;
}

static void ask_sides(hms_review *self, size_t axis) {
    for (uint32_t side = 2 * axis; side < 2 * axis + 2; side++) {
        memcpy(self->sides + side * self->m, self->mean, self->m * sizeof *self->mean);
        self->pairs[side] = self->ids[0];
        self->offsets[side] = add_point(
            self, side,
            (side % 2 ? 1 : -1) * fmax(self->steps[axis], self->options.space->axes[axis].integer));
    }
}

static void ask_slopes(hms_review *self) {
    bool has_use = self->is_stochastic || self->options.n_residuals > self->n;
    pose(self, DIFFERENCING);
    for (size_t j = 0; has_use && runs_left(self) >= 2 * self->n && j < self->n; j++)
        ask_sides(self, j);
}

static double span(const hms_review *self, size_t axis) {
    return self->offsets[2 * axis + 1] - self->offsets[2 * axis];
}

/* One residual along one axis, as the parabola through the centre and the two sides. */
static void fit_parabola(const hms_review *self, size_t axis, size_t row, double *slope,
                         double *bend) {
    double below = self->offsets[2 * axis], above = self->offsets[2 * axis + 1];
    const double *side = self->sides + 2 * axis * self->m + row;
    double left = below != 0 ? (side[0] - self->mean[row]) / below : 0;
    double right = above != 0 ? (side[self->m] - self->mean[row]) / above : 0;
    *bend = below != 0 && above != 0 ? (right - left) / (above - below) : 0;
    *slope = above != 0 ? right - *bend * above : left;
}

/* A minimum on rough ground often lies at the foot of a step, which says nothing of how far the
 * parameter can go the other way. The gentler side then sets the slopes' size. */
static double gentler_share(const hms_review *self, size_t axis, const double *slopes) {
    double gentlest = INFINITY;
    for (size_t side = 2 * axis; side < 2 * axis + 2; side++)
        if (self->offsets[side] != 0)
            gentlest =
                fmin(gentlest,
                     sqrt(hms_squared_distance(self->sides + side * self->m, self->mean, self->m)) /
                         fabs(self->offsets[side]));
    double share = gentlest / hms_norm(slopes, self->m);
    return share < 0.7 && !self->is_stochastic ? fmax(share, 0.1) : 1;
}

/* [n][m] */
static double *slopes_of(const hms_review *self) {
    size_t m = self->m;
    double *slopes = hms_doubles(self->n * m);
    for (size_t j = 0; j < self->n; j++) {
        double *column = slopes + j * m;
        if (span(self, j) == 0)
            continue;
        for (size_t i = 0; i < m; i++)
            column[i] =
                (self->sides[(2 * j + 1) * m + i] - self->sides[2 * j * m + i]) / span(self, j);
        hms_add_scaled(column, gentler_share(self, j, column) - 1, column, m);
    }
    return slopes;
}

static double error_size(const hms_review *self) {
    double squares = hms_dot(self->mean, self->mean, self->m) + pow(noise(self), 2);
    return sqrt(squares / fmax((double)self->m - (double)self->n, 1));
}

/* A parameter is not determined if the others can make up for all that its step does, to within the
 * noise, and its interval would be as wide as its bounds. */
static void find_shape(hms_review *self, const double *slopes) {
    size_t n = self->n;
    double *inverse = self->covariance, size = error_size(self);
    hms_multiply_a_bt(slopes, slopes, n, self->m, n, inverse);
    for (size_t j = 0; j < n; j++) {
        double slope, bend;
        fit_parabola(self, j, 0, &slope, &bend);
        if (!self->options.n_residuals) {
            memset(inverse + j * n, 0, n * sizeof *inverse);
            inverse[j * n + j] = fmax(bend, 0);
        }
        inverse[j * n + j] += pow(1e-3 * size / self->options.space->extent[j], 2);
    }
    hms_cholesky_anyhow(inverse, n);
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', n, inverse, n);
    for (size_t j = 0; j < n; j++) {
        for (size_t i = 0; i < j; i++)
            inverse[i * n + j] = inverse[j * n + i];
        double spread = sqrt(inverse[j * n + j]), own = span(self, j) / spread;
        double whole = span(self, j) * hms_norm(slopes + j * self->m, self->m);
        bool is_lost = self->is_stochastic && own < 2 * noise(self) &&
                       self->steps[j] * NOTABLY > LONGEST_STEP * self->options.space->extent[j];
        bool is_wide = size * spread > self->options.space->extent[j] / 4;
        self->undetermined[j] = self->options.n_residuals && span(self, j) != 0 &&
                                (whole == 0 || (is_wide && (own < 0.01 * whole || is_lost)) ||
                                 (is_lost && whole < 2 * noise(self)));
    }
    self->has_slopes = true;
}

static double wanted_step(const hms_review *self, const double *slopes, size_t axis) {
    double step = self->steps[axis], spread = sqrt(self->covariance[axis * self->n + axis]);
    double wanted = sqrt(CLEARANCE * noise(self)) * spread;
    if (self->options.n_residuals) {
        /* The noise itself makes up a part of the difference. */
        double moved = span(self, axis) * hms_norm(slopes + axis * self->m, self->m);
        double effect = sqrt(fmax(moved * moved - 2 * pow(noise(self), 2), 0)) / 2;
        wanted = fmax(2 * error_size(self) * spread, step * CLEARANCE * noise(self) / effect);
    }
    double longest = LONGEST_STEP * self->options.space->extent[axis];
    return hms_clamp(wanted, step / 30, fmin(30 * step, longest));
}

static bool widen(hms_review *self, const double *slopes) {
    size_t kept = self->is_stochastic ? 4 : self->n;
    pose(self, DIFFERENCING);
    for (size_t j = 0; self->widenings < MOST_WIDENINGS && j < self->n; j++) {
        double wanted = wanted_step(self, slopes, j);
        bool is_off = wanted > NOTABLY * self->steps[j] || NOTABLY * wanted < self->steps[j];
        if (is_off && self->count + 2 + kept <= runs_left(self)) {
            self->steps[j] = wanted;
            ask_sides(self, j);
        }
    }
    self->widenings++;
    return self->count;
}

/* Gauss and Newton's step, no further than the slopes can be trusted. Returns its largest share of
 * a difference's step. */
static double move(hms_review *self, const double *slopes) {
    const hms_space *space = self->options.space;
    size_t n = self->n;
    double *pull = hms_doubles(2 * n), *step = pull + n, largest = 0, bend;
    for (size_t j = 0; j < n; j++) {
        pull[j] = hms_dot(slopes + j * self->m, self->mean, self->m);
        if (!self->options.n_residuals) {
            fit_parabola(self, j, 0, &pull[j], &bend);
            pull[j] = hms_clamp(pull[j] / 2, -fmax(bend, 0) * self->steps[j],
                                fmax(bend, 0) * self->steps[j]);
        }
    }
    hms_multiply(self->covariance, pull, n, n, 1, step);
    for (size_t j = 0; j < n; j++)
        largest = self->undetermined[j] ? largest : fmax(largest, fabs(step[j]) / self->steps[j]);
    for (size_t j = 0; j < n && isfinite(largest); j++)
        if (!self->undetermined[j])
            self->centre[j] =
                hms_space_snap(space, j, self->centre[j] - step[j] / fmax(largest, 1));
    hms_space_project(space, self->centre);
    free(pull);
    return largest;
}

static void after_slopes(hms_review *self) {
    double *slopes = slopes_of(self);
    find_shape(self, slopes);
    if (widen(self, slopes)) {
        /* It has more to ask. */
    } else if (!self->is_stochastic) {
        pose(self, REFINING);
        for (uint32_t j = 0; j < self->n && self->count < runs_left(self); j++)
            add_point(self, 2 * j, FINE * self->offsets[2 * j + (self->offsets[2 * j + 1] != 0)]);
    } else if (runs_left(self) >= 4 &&
               (self->options.is_least_squares || !self->options.n_residuals)) {
        bool goes_on = move(self, slopes) > 0.5 && runs_left(self) >= 2 * self->n + 12;
        self->moves = goes_on ? self->moves + 1 : MOST_MOVES;
        self->calls = 0;
        repeat(self, self->moves < MOST_MOVES ? 6 : MOST_CALLS);
    }
    free(slopes);
}

static bool differ(const hms_review *self, const double *one, const double *other) {
    return hms_calls_differ(sqrt(hms_squared_distance(one, other, self->m)),
                            hms_norm(one, self->m));
}

static void after_repeats(hms_review *self, const double *first, const double *second) {
    if (!self->is_stochastic && second && differ(self, first, second)) {
        /* The first call may have been the luckiest of many. */
        self->is_stochastic = true;
        self->calls = 0;
        add_call(self, self->ids[1], self->objectives[1], second);
        repeat(self,
               hms_clamp(((double)runs_left(self) - 4 * (double)self->n) / 3, 3, FIRST_CALLS));
    } else if (self->moves < MOST_MOVES && self->calls) {
        ask_slopes(self);
    } else {
        pose(self, ENDED);
    }
}

/* No point is run twice without evidence of noise: first the model is called a hair away, which is
 * the least that it can see, and much further. */
static void nudge(hms_review *self) {
    const hms_space *space = self->options.space;
    size_t axis = 0;
    while (axis + 1 < self->n && space->axes[axis].integer)
        axis++;
    double extent = space->extent[axis], hair = NUDGE * fmax(fabs(self->centre[axis]), extent);
    double way =
        self->centre[axis] - space->lower[axis] > space->upper[axis] - self->centre[axis] ? -1 : 1;
    pose(self, NUDGING);
    if (!self->calls || runs_left(self) < 3)
        return;
    while (hair < extent && add_point(self, 2 * axis, way * hair) == 0)
        hair *= 10;
    if (self->count)
        add_point(self, 2 * axis, way * fmax(FINE * self->steps[axis], 100 * hair));
    self->count *= self->count == 2;
}

/* Whether the hair changed the residuals by far more than rounding and their slope explain. */
static bool hints_at_chance(const hms_review *self, const double *objectives, const double *rows) {
    size_t axis = self->asked[0] / 2;
    double ratio = (self->points[axis] - self->centre[axis]) /
                   (self->points[self->n + axis] - self->centre[axis]);
    if (!isfinite(objectives[0] + objectives[1]) || !differ(self, self->mean, rows))
        return false;
    return hms_squared_distance(self->mean, rows, self->m) >
           pow(fmin(fmax(30 * ratio, 1e-4), 0.5), 2) *
               hms_squared_distance(self->mean, rows + self->m, self->m);
}

/* Three runs along one slanting line: a step either way, and a fine one. */
static void screen(hms_review *self) {
    const double shares[] = {-1, 1, FINE};
    const hms_space *space = self->options.space;
    bool is_allowed = self->calls && runs_left(self) >= HMS_COUNT(shares);
    pose(self, SCREENING);
    for (size_t k = 0; is_allowed && k < HMS_COUNT(shares); k++) {
        double *point = self->points + self->count++ * self->n;
        for (size_t j = 0; j < self->n; j++) {
            double room =
                fmin(self->centre[j] - space->lower[j], space->upper[j] - self->centre[j]);
            double step = fmin(self->steps[j] * (j % 2 ? -0.83 : 1), room);
            bool is_coarse = space->axes[j].integer || fabs(step) > room;
            point[j] = self->centre[j] + (is_coarse ? 0 : shares[k] * step);
        }
        is_allowed = hms_space_allows(space, point);
    }
    self->count *= is_allowed;
}

/* Whether the fine step's residuals lie on the parabola through the others. */
static bool passes_screen(const hms_review *self, const double *objectives, const double *rows) {
    double expected = 0, missed = 0;
    if (!isfinite(objectives[0] + objectives[1] + objectives[2]))
        return true;
    for (size_t i = 0, m = self->m; i < m; i++) {
        double below = rows[i] - self->mean[i], above = rows[m + i] - self->mean[i];
        double change = FINE * (above - below + FINE * (above + below)) / 2;
        expected += change * change;
        missed += pow(rows[2 * m + i] - self->mean[i] - change, 2);
    }
    return missed <= SUSPECT * SUSPECT * expected;
}

static void judge_roughness(hms_review *self, size_t axis, double offset, const double *residuals) {
    double expected = 0, missed = 0, seen = 0;
    for (size_t i = 0; i < self->m; i++) {
        double slope, bend, change = residuals[i] - self->mean[i];
        fit_parabola(self, axis, i, &slope, &bend);
        expected += pow((slope + bend * offset) * offset, 2);
        missed += pow(change - (slope + bend * offset) * offset, 2);
        seen += change * change;
    }
    bool matters = sqrt(fmax(expected, seen)) > 1e-2 * FINE * error_size(self);
    self->rough[axis] = matters && missed > ROUGH * ROUGH * expected;
}

void hms_review_tell(hms_review *review, const uint64_t *ids, const double *objectives,
                     const double *residuals) {
    hms_review *self = review;
    const double *rows = self->options.n_residuals ? residuals : objectives;
    double *first = hms_copy(self->mean, self->m, sizeof *first);
    self->runs += self->phase == RECALLING ? 0 : self->count;
    for (size_t k = 0; k < self->count; k++) {
        size_t side = self->asked[k], axis = side / 2;
        const double *row = rows + k * self->m;
        if (!isfinite(objectives[k])) {
            if (self->phase == DIFFERENCING)
                self->offsets[side] = 0;
        } else if (self->phase == DIFFERENCING) {
            memcpy(self->sides + side * self->m, row, self->m * sizeof *row);
            self->pairs[side] = ids[k];
        } else if (self->phase == REFINING) {
            judge_roughness(self, axis, self->points[k * self->n + axis] - self->centre[axis], row);
        } else if (self->phase == RECALLING || self->phase == REPEATING) {
            add_call(self, ids[k], objectives[k], row);
        }
    }
    if (self->phase == RECALLING && self->seems_smooth)
        screen(self);
    else if (self->phase == RECALLING ||
             (self->phase == SCREENING && !passes_screen(self, objectives, rows)))
        nudge(self);
    else if (self->phase == NUDGING && !hints_at_chance(self, objectives, rows))
        ask_slopes(self);
    else if (self->phase == NUDGING)
        repeat(self, 1);
    else if (self->phase == REPEATING)
        after_repeats(self, first, isfinite(objectives[0]) ? rows : NULL);
    else if (self->phase == DIFFERENCING)
        after_slopes(self);
    else
        pose(self, ENDED);
    if (!self->count)
        self->phase = ENDED;
    free(first);
}

hms_review_findings hms_review_result(const hms_review *review) {
    hms_review_findings found = {.began_at = review->began_at,
                                 .runs = review->runs,
                                 .point = review->centre,
                                 .calls = review->calls,
                                 .is_stochastic = review->is_stochastic};
    size_t typical = 0;
    for (size_t k = 0; k < review->calls; k++)
        found.objective += review->objectives[k] / review->calls;
    for (size_t k = 0; review->is_stochastic && k < review->calls; k++) {
        double away = review->objectives[k] - found.objective;
        found.scatter += away * away / fmax(review->calls - 1, 1);
        typical = fabs(away) < fabs(review->objectives[typical] - found.objective) ? k : typical;
    }
    found.scatter = sqrt(found.scatter);
    found.id = review->calls ? review->ids[typical] : 0;
    if (review->has_slopes) {
        found.covariance = review->covariance;
        found.undetermined = review->undetermined;
        found.rough = review->rough;
        found.pairs = review->pairs;
    }
    return found;
}
