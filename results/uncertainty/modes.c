#include "results/uncertainty/modes.h"

#include <math.h>

#include "agents/common/packing.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"

/* A minimum has a mode's draws only if it lies among them: no further from the nearest, in their
 * standard deviations, than this and half the root of the dimension. */
static const double AMONG = 1;
static const double LEAST_MASS_LISTED = 0.005;
enum { MOST_CANDIDATES = 30, MOST_WHITENED = 100 };

typedef struct {
    size_t first, count; /* Of the draws. */
    size_t closest;      /* The minimum that lies nearest to one of them, */
    double distance;     /* and how near. */
} mode;

size_t hms_mode_end(const Hms__Sample *sample, size_t first) {
    size_t end = first;
    while (end < sample->n_weights &&
           (!sample->n_modes || sample->modes[end] == sample->modes[first]))
        end++;
    return end;
}

static size_t nearest(const double *point, const double *others, const bool *eligible, size_t count,
                      size_t n, double *distance) {
    size_t found = 0;
    *distance = INFINITY;
    for (size_t k = 0; k < count; k++) {
        double square = hms_squared_distance(point, others + k * n, n);
        if ((!eligible || eligible[k]) && square < *distance) {
            *distance = square;
            found = k;
        }
    }
    *distance = sqrt(*distance);
    return found;
}

/* Gives each of one mode's draws to the nearest of the minima that lie among them, in the mode's
 * own metric, or else to the closest. */
static void label_mode(const hms_result *result, const Hms__Sample *sample, mode *self,
                       size_t *labels) {
    size_t n = result->space->n, count = self->count;
    const double *points = sample->points + self->first * n;
    size_t minima = result->n_minima < MOST_CANDIDATES ? result->n_minima : MOST_CANDIDATES;
    double *mean = hms_doubles(n), *factor = hms_doubles(n * n), *draws = hms_doubles(count * n);
    double *bottoms = hms_doubles(minima * n), distance;
    hms_moments_of(points, NULL, count, n, mean, factor);
    for (size_t j = 0; j < n; j++)
        factor[j * n + j] += pow(1e-9 * result->space->extent[j], 2);
    hms_cholesky_anyhow(factor, n);
    for (size_t k = 0; k < minima; k++)
        hms_space_point(result->space, result->minima[k].evaluation->values, bottoms + k * n);
    hms_whiten_points(points, count, n, mean, factor, draws);
    hms_whiten_points(bottoms, minima, n, mean, factor, bottoms);
    bool among[MOST_CANDIDATES] = {0};
    self->distance = INFINITY;
    for (size_t k = 0; k < minima; k++) {
        nearest(bottoms + k * n, draws, NULL, count, n, &distance);
        among[k] = distance < AMONG + sqrt((double)n) / 2;
        self->closest = distance < self->distance ? k : self->closest;
        self->distance = fmin(self->distance, distance);
    }
    among[self->closest] = true;
    for (size_t k = 0; k < count; k++)
        labels[self->first + k] = nearest(draws + k * n, bottoms, among, minima, n, &distance);
    free(bottoms);
    free(draws);
    free(factor);
    free(mean);
}

/* Whether the minimum that is closest to it belongs to another mode. */
static bool lacks_minimum(const mode *modes, size_t count, const mode *self) {
    for (const mode *other = modes; other < modes + count; other++)
        if (other->closest == self->closest && other->distance < self->distance)
            return self->distance > AMONG;
    return false;
}

/* A mode's support begins with its best run. */
static void list_best_run(hms_result *result, const Hms__Sample *sample, const mode *self,
                          hms_reader *reader) {
    size_t index = sample->modes[self->first];
    hms_error error;
    if (index >= sample->n_supports || !sample->supports[index]->n_evaluations ||
        sample->weights[self->first] * (double)self->count < LEAST_MASS_LISTED)
        return;
    Hms__Evaluation *run =
        hms_reader_evaluation(reader, sample->supports[index]->evaluations[0], &error);
    if (!run)
        return;
    HMS_PUSH(result->posterior->unsearched, result->posterior->n_unsearched, run);
    uint64_t reused = result->summary->totals->reused;
    hms_result_minimum added = {run, .found_at = run->id > reused ? run->id - reused : 0,
                                .spread.factor = NAN};
    result->minima = hms_resize(result->minima, result->n_minima + 1, sizeof added);
    size_t at = result->n_minima++;
    for (; at > 1 && result->minima[at - 1].evaluation->objective > run->objective; at--)
        result->minima[at] = result->minima[at - 1];
    result->minima[at] = added;
}

void hms_result_label_draws(hms_result *result, hms_reader *reader) {
    hms_result_posterior *posterior = result->posterior;
    const Hms__Sample *sample = posterior->sample;
    mode *modes = NULL;
    size_t count = 0;
    bool has_choice =
        (result->n_minima > 1 || sample->n_supports > 1) && result->space->n <= MOST_WHITENED;
    for (size_t first = 0; has_choice && first < posterior->count;
         first += modes[count - 1].count) {
        HMS_PUSH(modes, count, (mode){first, .count = hms_mode_end(sample, first) - first});
        label_mode(result, sample, &modes[count - 1], posterior->minima);
    }
    for (size_t k = 0; k < count; k++)
        if (lacks_minimum(modes, count, &modes[k]))
            list_best_run(result, sample, &modes[k], reader);
    for (size_t k = 0; posterior->n_unsearched && k < count; k++)
        label_mode(result, sample, &modes[k], posterior->minima);
    free(modes);
    posterior->probabilities = hms_doubles(result->n_minima);
    for (size_t k = 0; k < posterior->count; k++)
        posterior->probabilities[posterior->minima[k]] += sample->weights[k];
    double total = 0; /* Rounding must not leave a sure minimum beside 1. */
    for (size_t k = 0; k < result->n_minima; k++)
        total += posterior->probabilities[k];
    for (size_t k = 0; k < result->n_minima; k++)
        posterior->probabilities[k] /= total;
}
