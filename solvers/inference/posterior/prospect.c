#include "solvers/inference/posterior/prospect.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum {
    MOST_TRAINED = 400,
    MOST_TUNED = 160,
    TUNING_STEPS = 5,
    MOST_COMPONENTS = 20,
    FRESH_STARTS = 40,
    WARM_STARTS = 20,
    STARTS = FRESH_STARTS + WARM_STARTS,
    CANDIDATES = STARTS + 140, /* The rest stay where they were drawn. */
    ITERATIONS = 14,
};

/* In the unit box: how near known ground reaches, how near a run says all about a point, and the
 * longest step of a descent. */
static const double KNOWN = 0.05, VISITED = 0.004, LONGEST_STEP = 0.2;

typedef struct {
    const hms_regions *regions;
    const hms_runs *runs;
    const hms_space *space;
    size_t n, width;
    double depth;
    size_t *trained, n_trained; /* Best first. */
    hms_emulator *emulator;
} survey;

static const double *point_of(const survey *self, size_t index) {
    return self->runs->points + index * self->n;
}

static bool is_good(const survey *self, size_t index) {
    return self->runs->runs[index].density >
           self->runs->runs[self->runs->best].density - self->depth;
}

static int by_sum(const void *a, const void *b, void *runs) {
    size_t i = *(const size_t *)a, j = *(const size_t *)b;
    double first = ((const hms_run *)runs)[i].sum, second = ((const hms_run *)runs)[j].sum;
    return first != second ? (first > second) - (first < second) : (i > j) - (i < j);
}

static bool is_near_any(const survey *self, const double *point, const size_t *indexes,
                        size_t count, double distance) {
    for (size_t k = 0; k < count; k++)
        if (hms_space_distance(self->space, point, point_of(self, indexes[k])) < distance)
            return true;
    return false;
}

/* Known modes are crowded with runs, of which a few will do. */
static void select_runs(survey *self) {
    const hms_runs *runs = self->runs;
    size_t *order = hms_alloc(runs->count, sizeof *order);
    for (size_t k = 0; k < runs->count; k++)
        order[k] = k;
    qsort_r(order, runs->count, sizeof *order, by_sum, runs->runs);
    for (size_t k = 0; k < runs->count && self->n_trained < MOST_TRAINED; k++)
        if (isfinite(runs->runs[order[k]].sum) &&
            !is_near_any(self, point_of(self, order[k]), self->trained, self->n_trained,
                         is_good(self, order[k]) ? 2 * KNOWN : VISITED))
            HMS_PUSH(self->trained, self->n_trained, order[k]);
    free(order);
}

/* values[trained][width]: the leading components of the residuals themselves, which a descent
 * takes to 0. Their length is compressed, since the worst runs can be worse by any factor. */
static double *describe_runs(survey *self) {
    const hms_runs *runs = self->runs;
    size_t rank = runs->rank, count = self->n_trained;
    double *zero = hms_doubles(2 * rank), *away = zero + rank, *weights = hms_doubles(count);
    double *directions = hms_doubles(rank * rank);
    hms_multiply(runs->basis, runs->origin, rank, runs->likelihood.errors->n_residuals, 1, zero);
    for (size_t j = 0; j < rank; j++)
        zero[j] = -zero[j];
    for (size_t k = 0; k < count; k++)
        weights[k] = 1 / sqrt(1 + runs->runs[self->trained[k]].sum);
    self->width = hms_runs_principal(runs, self->trained, weights, count, zero, 0.05, directions);
    self->width = self->width < MOST_COMPONENTS ? self->width : MOST_COMPONENTS;
    double *values = hms_doubles(count * self->width);
    double usual = sqrt(1 + runs->runs[self->trained[count / 2]].sum);
    for (size_t k = 0; k < count; k++) {
        double *row = values + k * self->width;
        for (size_t j = 0; j < rank; j++)
            away[j] = runs->coordinates[self->trained[k] * runs->room + j] - zero[j];
        hms_multiply(directions, away, self->width, rank, 1, row);
        double length = fmax(hms_norm(row, self->width) / usual, 1e-9);
        for (size_t j = 0; j < self->width; j++)
            row[j] *= asinh(length) / length;
    }
    free(directions);
    free(weights);
    free(zero);
    return values;
}

static void emulate(survey *self, hms_kernel *kernel) {
    size_t count = self->n_trained, n = self->n;
    double *values = describe_runs(self), *points = hms_doubles(count * n);
    double *slack = hms_doubles(count);
    for (size_t k = 0; k < count; k++) {
        memcpy(points + k * n, point_of(self, self->trained[k]), n * sizeof *points);
        slack[k] = 0.01 * hms_norm(values + k * self->width, self->width) + 1e-3;
    }
    hms_training training = {
        count < MOST_TUNED ? count : MOST_TUNED, n, self->width, points, values, slack};
    if (self->width) {
        hms_kernel_tune(kernel, &training, TUNING_STEPS);
        training.count = count;
        self->emulator = hms_emulator_new(kernel, &training);
    }
    free(slack);
    free(points);
    free(values);
}

/* One of Levenberg and Marquardt's steps in the unit box, from the values at a point and beside it
 * along each axis. A parameter that is pressed against its bound stays there. */
static void step_from(const survey *self, const double *values, double nudge, double damping,
                      double *point) {
    const hms_space *space = self->space;
    size_t n = self->n, width = self->width;
    double *slopes = hms_doubles(n * width + n * n + n), *normal = slopes + n * width;
    double *step = normal + n * n, trace = 1e-12;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < width; j++)
            slopes[i * width + j] = (values[(i + 1) * width + j] - values[j]) / nudge;
        step[i] = -hms_dot(slopes + i * width, values, width);
        if (point[i] == (step[i] < 0 ? space->lower[i] : space->upper[i])) {
            memset(slopes + i * width, 0, width * sizeof *slopes);
            step[i] = 0;
        }
        trace += hms_dot(slopes + i * width, slopes + i * width, width);
    }
    hms_multiply_a_bt(slopes, slopes, n, width, n, normal);
    for (size_t i = 0; i < n; i++)
        normal[i * n + i] += damping * trace;
    hms_cholesky_anyhow(normal, n);
    hms_solve_transposed(normal, n, n, step);
    hms_solve_upper(normal, n, n, step);
    double share = fmin(LONGEST_STEP / hms_norm(step, n), 1);
    for (size_t i = 0; i < n; i++)
        point[i] = hms_clamp(point[i] + share * step[i] * space->extent[i], space->lower[i],
                             space->upper[i]);
    free(slopes);
}

/* Moves points[STARTS][n] downhill. */
static void descend(const survey *self, double *points) {
    const double nudge = 1e-4;
    size_t n = self->n, width = self->width, star = n + 1;
    double *trials = hms_copy(points, STARTS * n, sizeof *trials), dampings[STARTS], sums[STARTS];
    double *stars = hms_doubles(STARTS * star * n), *values = hms_doubles(STARTS * star * width);
    double *kept = hms_doubles(STARTS * star * width);
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        for (size_t k = 0; k < STARTS * star * n; k++)
            stars[k] = trials[k / (star * n) * n + k % n] +
                       (k / n % star == k % n + 1 ? nudge * self->space->extent[k % n] : 0);
        hms_emulator_predict(self->emulator, stars, STARTS * star, values);
        for (size_t k = 0; k < STARTS; k++) {
            const double *own = values + k * star * width;
            bool is_better = !iteration || hms_dot(own, own, width) < sums[k];
            dampings[k] = !iteration ? 1e-3 : dampings[k] * (is_better ? 0.3 : 10);
            if (is_better) {
                sums[k] = hms_dot(own, own, width);
                memcpy(points + k * n, trials + k * n, n * sizeof *points);
                memcpy(kept + k * star * width, own, star * width * sizeof *own);
            }
            memcpy(trials + k * n, points + k * n, n * sizeof *points);
            step_from(self, kept + k * star * width, nudge, dampings[k], trials + k * n);
        }
    }
    free(kept);
    free(values);
    free(stars);
    free(trials);
}

static bool is_known(const survey *self, const double *point) {
    for (size_t k = 0; k < self->runs->count; k++)
        if (hms_space_distance(self->space, point, point_of(self, k)) <
            (is_good(self, k) ? KNOWN : VISITED))
            return true;
    for (size_t r = 0; r < self->regions->count; r++) {
        const hms_cloud *cloud = &self->regions->items[r].cloud;
        for (size_t k = HMS_DRAWS; cloud->points && k < HMS_DRAWS + HMS_SCOUTS; k += 4)
            if (hms_space_distance(self->space, point, cloud->points + k * self->n) < KNOWN)
                return true;
    }
    return false;
}

static void draw_point(const hms_space *space, double *point, hms_random *random) {
    for (size_t i = 0; i < space->n; i++)
        point[i] = space->lower[i] + space->extent[i] * hms_random_uniform(random);
}

/* The best runs off known ground that lie apart, and then points at random. */
static void choose_starts(const survey *self, double *points, hms_random *random) {
    size_t warm[WARM_STARTS], count = 0;
    for (size_t k = 0; k < self->n_trained && count < WARM_STARTS; k++)
        if (!is_good(self, self->trained[k]) &&
            !is_near_any(self, point_of(self, self->trained[k]), warm, count, 3 * KNOWN))
            warm[count++] = self->trained[k];
    for (size_t k = 0; k < CANDIDATES; k++)
        if (k < count)
            memcpy(points + k * self->n, point_of(self, warm[k]), self->n * sizeof *points);
        else
            draw_point(self->space, points + k * self->n, random);
}

static bool add_prospect(const survey *self, hms_agenda *agenda, const double *point) {
    double *snapped = hms_doubles(self->n);
    bool is_new = hms_regions_snap(self->regions, point, snapped) && !is_known(self, snapped);
    for (size_t k = 0; is_new && k < agenda->count; k++)
        is_new = hms_space_distance(self->space, snapped, agenda->points + k * self->n) > 2 * KNOWN;
    if (is_new)
        hms_agenda_add(agenda, (hms_want){.kind = HMS_WANT_PROSPECT}, snapped);
    free(snapped);
    return is_new;
}

/* gaps[CANDIDATES] gets the square of how far the emulator would have to err, in its own standard
 * deviations, for each point to fit as well as the best run. */
static void judge(const survey *self, const double *points, double *gaps) {
    size_t width = self->width;
    double *values = hms_doubles((CANDIDATES + 1) * width), *best = values + CANDIDATES * width;
    double *doubt = hms_doubles((size_t)CANDIDATES * CANDIDATES);
    hms_emulator_predict(self->emulator, points, CANDIDATES, values);
    hms_emulator_predict(self->emulator, point_of(self, self->runs->best), 1, best);
    hms_emulator_doubt(self->emulator, points, CANDIDATES, doubt);
    for (size_t k = 0; k < CANDIDATES; k++) {
        double excess = pow(hms_norm(values + k * width, width), 2) - hms_dot(best, best, width);
        gaps[k] = fmax(excess, 0) / fmax(doubt[k * CANDIDATES + k], 1e-12);
    }
    free(doubt);
    free(values);
}

void hms_agenda_prospect(hms_agenda *agenda, const hms_regions *regions, const hms_runs *runs,
                         hms_kernel *kernel, double depth, size_t count, hms_random *random) {
    survey self = {regions, runs, regions->space, runs->n, .depth = depth};
    double *points = hms_doubles(CANDIDATES * self.n), gaps[CANDIDATES];
    select_runs(&self);
    if (self.n_trained)
        emulate(&self, kernel);
    choose_starts(&self, points, random);
    if (self.emulator) {
        descend(&self, points);
        judge(&self, points, gaps);
    }
    for (size_t tried = 0, added = 0; self.emulator && tried < CANDIDATES && added < count;
         tried++) {
        size_t best = 0;
        for (size_t k = 0; k < CANDIDATES; k++)
            best = gaps[k] < gaps[best] ? k : best;
        added += add_prospect(&self, agenda, points + best * self.n);
        gaps[best] = INFINITY;
    }
    hms_emulator_destroy(&self.emulator);
    free(self.trained);
    free(points);
}
