#include "solvers/inference/posterior/surrogate.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum {
    MOST_TRAINED = 1000,
    MOST_TUNED = 260,
    TUNING_STEPS = 9,
    MOST_COMPONENTS = 32,
};

/* In standard deviations of the errors. */
static const double LEAST_COMPONENT = 0.005, LEAST_SLACK = 1e-3, MOST_SLACK = 300;
static const double SLACK_SHARE = 0.02;

struct hms_surrogate {
    const hms_runs *runs;
    size_t best, series;
    size_t *trained, n_trained;
    /* The emulator gives the residuals' leading components t about the best run's, and for each
     * series what they leave of its sum of squares. The rest is sum + t' (2 pull + gram t). */
    size_t components;
    double *directions; /* [components][rank] */
    double *pulls;      /* [series][components] */
    double *grams;      /* [series][components][components] */
    hms_emulator *emulator;
    /* A point has no density if the run nearest to it failed, or is far worse than emulated. */
    double *spreads;
    double *barred, *allowed; /* [count][n], in units of the spreads. */
    size_t n_barred, n_allowed;
};

double hms_plausible_depth(size_t n) {
    return (double)n / 2 + 1.8 * sqrt((double)n) + 1.8;
}

/* How far a run's residuals lie from those of a good fit. */
static double remoteness(const hms_surrogate *self, size_t index) {
    return sqrt(fmax(self->runs->runs[index].sum - self->runs->runs[self->best].sum, 0));
}

static double reach(const hms_surrogate *self) {
    return sqrt((double)self->runs->n) + 4;
}

/* Remote runs still help where the model is simple, but must not bend the emulator out of shape. */
static double slack_of(const hms_surrogate *self, size_t index) {
    double beyond = fmax(remoteness(self, index) - reach(self), 0);
    return LEAST_SLACK + beyond * fmin(SLACK_SHARE * sqrt(beyond / reach(self)), 0.2);
}

/* Keeps `most` of indexes[count], evenly spread. */
static size_t thin(size_t *indexes, size_t count, size_t most) {
    for (size_t k = 0; count > most && k < most; k++)
        indexes[k] = indexes[(k + 1) * count / most - 1];
    return count > most ? most : count;
}

static void select_runs(hms_surrogate *self, const size_t *indexes, size_t count) {
    const hms_run *runs = self->runs->runs;
    self->best = indexes[0];
    for (size_t k = 0; k < count; k++)
        if (runs[indexes[k]].density > runs[self->best].density)
            self->best = indexes[k];
    for (size_t k = 0; k < count; k++)
        if (isfinite(runs[indexes[k]].density) && slack_of(self, indexes[k]) < MOST_SLACK)
            HMS_PUSH(self->trained, self->n_trained, indexes[k]);
    self->n_trained = thin(self->trained, self->n_trained, MOST_TRAINED);
}

static void find_components(hms_surrogate *self) {
    const hms_runs *runs = self->runs;
    double *weights = hms_doubles(self->n_trained);
    for (size_t k = 0; k < self->n_trained; k++)
        weights[k] = 1 / (1 + pow(remoteness(self, self->trained[k]) / reach(self), 4));
    self->directions = hms_doubles(runs->rank * runs->rank);
    size_t count = hms_runs_principal(runs, self->trained, weights, self->n_trained,
                                      runs->coordinates + self->best * runs->room, LEAST_COMPONENT,
                                      self->directions);
    self->components = (size_t)fmin((double)count, fmax(MOST_COMPONENTS, (double)runs->n + 8));
    free(weights);
}

static void expand_sums(hms_surrogate *self) {
    const hms_runs *runs = self->runs;
    const hms_error_model *errors = runs->likelihood.errors;
    size_t m = errors->n_residuals, q = self->components;
    double *columns = hms_doubles(m * q), *turned = hms_doubles(runs->rank * q);
    double *centre = hms_doubles(m);
    for (size_t k = 0; k < runs->rank * q; k++)
        turned[k] = self->directions[k % q * runs->rank + k / q];
    hms_multiply_at_b(runs->basis, turned, m, runs->rank, q, columns);
    hms_multiply(runs->coordinates + self->best * runs->room, runs->basis, 1, runs->rank, m,
                 centre);
    hms_add_scaled(centre, 1, runs->origin, m);
    self->pulls = hms_doubles(self->series * q);
    self->grams = hms_doubles(self->series * q * q);
    for (size_t s = 0; s < self->series; s++) {
        size_t first = errors->series[s].first, count = errors->series[s].count;
        const double *rows = columns + first * q;
        hms_multiply(centre + first, rows, 1, count, q, self->pulls + s * q);
        hms_multiply_at_b(rows, rows, q, count, q, self->grams + s * q * q);
    }
    free(centre);
    free(turned);
    free(columns);
}

static double explained_sum(const hms_surrogate *self, size_t series, const double *t) {
    size_t q = self->components;
    double square = self->series == 1 ? hms_dot(t, t, q)
                                      : hms_quadratic_form(self->grams + series * q * q, t, q);
    return self->runs->sums[self->best * self->series + series] +
           2 * hms_dot(t, self->pulls + series * q, q) + square;
}

/* What is left of a remote run's sum can be huge, so it is emulated on a compressed scale. */
static void describe_run(const hms_surrogate *self, size_t index, double *values) {
    const hms_runs *runs = self->runs;
    double *away = hms_copy(runs->coordinates + index * runs->room, runs->room, sizeof *away);
    hms_add_scaled(away, -1, runs->coordinates + self->best * runs->room, runs->rank);
    for (size_t j = 0; j < self->components; j++)
        values[j] = hms_dot(self->directions + j * runs->rank, away, runs->rank);
    for (size_t s = 0; s < self->series; s++)
        values[self->components + s] =
            asinh((runs->sums[index * self->series + s] - explained_sum(self, s, values)) / 8);
    free(away);
}

static void train(hms_surrogate *self, const size_t *indexes, size_t count, hms_kernel *kernel,
                  bool only_tunes) {
    size_t n = self->runs->n, width = self->components + self->series;
    double *points = hms_doubles(count * n), *values = hms_doubles(count * width);
    double *slack = hms_doubles(count);
    for (size_t k = 0; k < count; k++) {
        memcpy(points + k * n, self->runs->points + indexes[k] * n, n * sizeof *points);
        describe_run(self, indexes[k], values + k * width);
        slack[k] = slack_of(self, indexes[k]);
    }
    hms_training training = {count, n, width, points, values, slack};
    if (only_tunes)
        hms_kernel_tune(kernel, &training, TUNING_STEPS);
    else
        self->emulator = hms_emulator_new(kernel, &training);
    free(slack);
    free(values);
    free(points);
}

static void emulate(const hms_surrogate *self, const double *points, size_t count,
                    double *densities) {
    size_t q = self->components, width = q + self->series;
    double *values = hms_resize(NULL, count * width + self->series, sizeof *values);
    double *sums = values + count * width;
    hms_emulator_predict(self->emulator, points, count, values);
    for (size_t k = 0; k < count; k++) {
        const double *t = values + k * width;
        for (size_t s = 0; s < self->series; s++) {
            /* What the components miss seldom lowers the sum, and never by much. */
            double rest = 8 * sinh(hms_clamp(t[q + s], -1, 30));
            sums[s] = explained_sum(self, s, t) + rest;
        }
        double density = hms_log_likelihood(&self->runs->likelihood, sums);
        densities[k] = isfinite(density) ? density : -INFINITY;
    }
    free(values);
}

static void scale(const hms_surrogate *self, const double *point, double *scaled) {
    for (size_t i = 0; i < self->runs->n; i++)
        scaled[i] = point[i] / self->spreads[i];
}

static void bar_bad_ground(hms_surrogate *self, const size_t *indexes, size_t count) {
    const hms_runs *runs = self->runs;
    size_t n = runs->n;
    double *points = hms_doubles(count * n), *emulated = hms_doubles(count);
    double top = runs->runs[self->best].density, depth = hms_plausible_depth(n);
    for (size_t k = 0; k < count; k++)
        memcpy(points + k * n, runs->points + indexes[k] * n, n * sizeof *points);
    emulate(self, points, count, emulated);
    self->barred = hms_doubles(count * n);
    self->allowed = hms_doubles(count * n);
    for (size_t k = 0; k < count; k++) {
        const hms_run *run = &runs->runs[indexes[k]];
        bool is_barred = !isfinite(run->density) ||
                         (remoteness(self, indexes[k]) > 3 * reach(self) &&
                          emulated[k] > top - 2 * depth && run->density < top - 4 * depth);
        scale(self, points + k * n,
              is_barred ? self->barred + n * self->n_barred++
                        : self->allowed + n * self->n_allowed++);
    }
    free(emulated);
    free(points);
}

hms_surrogate *hms_surrogate_new(const hms_runs *runs, const size_t *indexes, size_t count,
                                 const double *spreads, hms_kernel *kernel) {
    hms_surrogate *self = hms_alloc(1, sizeof *self);
    self->runs = runs;
    self->series = runs->likelihood.errors->count;
    self->spreads = hms_copy(spreads, runs->n, sizeof *spreads);
    select_runs(self, indexes, count);
    find_components(self);
    expand_sums(self);
    size_t *tuned = hms_copy(self->trained, self->n_trained, sizeof *tuned);
    train(self, tuned, thin(tuned, self->n_trained, MOST_TUNED), kernel, true);
    free(tuned);
    train(self, self->trained, self->n_trained, kernel, false);
    bar_bad_ground(self, indexes, count);
    return self;
}

void hms_surrogate_destroy(hms_surrogate **surrogate) {
    hms_surrogate *self = *surrogate;
    if (!self)
        return;
    void *arrays[] = {self->trained, self->directions, self->pulls,  self->grams,
                      self->spreads, self->barred,     self->allowed};
    for (size_t k = 0; k < HMS_COUNT(arrays); k++)
        free(arrays[k]);
    hms_emulator_destroy(&self->emulator);
    free(self);
    *surrogate = NULL;
}

size_t hms_surrogate_best(const hms_surrogate *surrogate) {
    return surrogate->best;
}

static bool is_barred(const hms_surrogate *self, const double *scaled) {
    size_t n = self->runs->n;
    double nearest = INFINITY;
    for (size_t k = 0; k < self->n_barred; k++)
        nearest = fmin(nearest, hms_squared_distance(scaled, self->barred + k * n, n));
    for (size_t k = self->n_allowed; k-- > 0;)
        if (hms_squared_distance(scaled, self->allowed + k * n, n) <= nearest)
            return false;
    return true;
}

void hms_surrogate_density(const hms_surrogate *surrogate, const double *points, size_t count,
                           double *densities) {
    size_t n = surrogate->runs->n;
    double *scaled = hms_doubles(n);
    emulate(surrogate, points, count, densities);
    for (size_t k = 0; surrogate->n_barred && k < count; k++) {
        scale(surrogate, points + k * n, scaled);
        if (is_barred(surrogate, scaled))
            densities[k] = -INFINITY;
    }
    free(scaled);
}

/* Less than 1 for a point that is implausible even if the emulator errs in its favour. */
static double relevance(const hms_surrogate *self, double density, double variance) {
    double depth = fmax(self->runs->runs[self->best].density - density, 0);
    double radius = fmax(sqrt(2 * depth) - 1.5 * sqrt(fmax(variance, 0)), 0);
    return exp(-fmax(radius * radius / 2 - hms_plausible_depth(self->runs->n), 0) / 2);
}

/* Greedily: each choice lowers the doubt about its neighbours, as a pivot of Cholesky's does. */
size_t hms_surrogate_choose(const hms_surrogate *surrogate, const double *points,
                            const double *densities, size_t count, size_t wanted, size_t *chosen) {
    double *doubt = hms_doubles(count * count), *worth = hms_doubles(count);
    double *pivot = hms_doubles(count);
    hms_emulator_doubt(surrogate->emulator, points, count, doubt);
    for (size_t k = 0; k < count; k++)
        worth[k] = relevance(surrogate, densities[k], doubt[k * count + k]);
    size_t taken = 0;
    for (; taken < wanted; taken++) {
        size_t best = 0;
        for (size_t k = 0; k < count; k++)
            if (worth[k] * doubt[k * count + k] > worth[best] * doubt[best * count + best])
                best = k;
        double variance = doubt[best * count + best];
        if (!(worth[best] * variance > 0))
            break;
        chosen[taken] = best;
        worth[best] = 0;
        memcpy(pivot, doubt + best * count, count * sizeof *pivot);
        for (size_t k = 0; k < count; k++)
            hms_add_scaled(doubt + k * count, -pivot[k] / variance, pivot, count);
    }
    free(pivot);
    free(worth);
    free(doubt);
    return taken;
}

uint64_t *hms_surrogate_add_ids(const hms_surrogate *surrogate, uint64_t *ids, size_t *count) {
    HMS_PUSH(ids, *count, surrogate->runs->runs[surrogate->best].id);
    for (size_t k = 0; k < surrogate->n_trained; k++)
        if (surrogate->trained[k] != surrogate->best &&
            remoteness(surrogate, surrogate->trained[k]) < 2 * reach(surrogate))
            HMS_PUSH(ids, *count, surrogate->runs->runs[surrogate->trained[k]].id);
    return ids;
}
