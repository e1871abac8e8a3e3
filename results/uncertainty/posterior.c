#include "results/uncertainty/posterior.h"

#include <math.h>

#include "agents/common/packing.h"
#include "solvers/constraints.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"

/* A minimum has a mode's draws only if it lies among them: no further from the nearest, in their
 * standard deviations, than this and the root of the dimension. */
static const double AMONG = 1;
enum { MOST_CANDIDATES = 30, MOST_WHITENED = 100 };

hms_marginal hms_marginal_of(const double *values, size_t stride, const double *weights,
                             size_t count) {
    static const double SHARES[] = {0.025, 0.5, 0.975};
    double quantiles[HMS_COUNT(SHARES)], shift = 0, squares = 0, spare = 1;
    hms_weighted_quantiles(values, stride, weights, count, SHARES, HMS_COUNT(SHARES), quantiles);
    for (size_t k = 0; k < count; k++) {
        shift += weights[k] * (values[k * stride] - quantiles[1]);
        spare -= weights[k] * weights[k];
    }
    for (size_t k = 0; k < count; k++)
        squares += weights[k] * pow(values[k * stride] - quantiles[1] - shift, 2);
    return (hms_marginal){
        quantiles[1] + shift, sqrt(squares / spare), quantiles[1], {quantiles[0], quantiles[2]}};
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
 * own metric. A mode that the search did not find the bottom of goes to the nearest minimum. */
static void label_mode(const hms_result *result, const double *points, size_t count,
                       size_t *labels) {
    size_t n = result->space->n;
    size_t minima = result->n_minima < MOST_CANDIDATES ? result->n_minima : MOST_CANDIDATES;
    double *mean = hms_doubles(n), *factor = hms_doubles(n * n), *draws = hms_doubles(count * n);
    double *bottoms = hms_doubles(minima * n), distance, least = INFINITY;
    hms_moments_of(points, NULL, count, n, mean, factor);
    for (size_t j = 0; j < n; j++)
        factor[j * n + j] += pow(1e-9 * result->space->extent[j], 2);
    hms_cholesky_anyhow(factor, n);
    for (size_t k = 0; k < minima; k++)
        hms_space_point(result->space, result->minima[k].evaluation->values, bottoms + k * n);
    hms_whiten_points(points, count, n, mean, factor, draws);
    hms_whiten_points(bottoms, minima, n, mean, factor, bottoms);
    bool among[MOST_CANDIDATES] = {0};
    size_t closest = 0;
    for (size_t k = 0; k < minima; k++) {
        nearest(bottoms + k * n, draws, NULL, count, n, &distance);
        among[k] = distance < AMONG + sqrt((double)n) / 2;
        closest = distance < least ? k : closest;
        least = fmin(least, distance);
    }
    among[closest] = true;
    for (size_t k = 0; k < count; k++)
        labels[k] = nearest(draws + k * n, bottoms, among, minima, n, &distance);
    free(bottoms);
    free(draws);
    free(factor);
    free(mean);
}

static void label(const hms_result *result, hms_result_posterior *self) {
    const Hms__Sample *sample = self->sample;
    size_t n = result->space->n;
    for (size_t first = 0, end = 0; result->n_minima > 1 && n <= MOST_WHITENED && end < self->count;
         first = end) {
        while (end < self->count &&
               (!sample->n_modes || sample->modes[end] == sample->modes[first]))
            end++;
        label_mode(result, sample->points + first * n, end - first, self->minima + first);
    }
    for (size_t k = 0; k < self->count; k++)
        self->probabilities[self->minima[k]] += sample->weights[k];
}

static bool makes_sense(const Hms__Sample *sample, size_t n) {
    size_t count = sample->n_weights;
    return count &&
           sample->n_points == (sample->n_evaluations && !sample->n_points ? 0 : count * n) &&
           (!sample->n_modes || sample->n_modes == count) &&
           (!sample->n_evaluations || sample->n_evaluations == count);
}

/* Draws that were run need not be stored twice. One that cannot be read gets no weight. */
static void read_points(Hms__Sample *sample, const hms_space *space, hms_reader *reader) {
    HMS_LEND(sample, points, hms_doubles(sample->n_weights * space->n),
             sample->n_weights * space->n);
    for (size_t k = 0; k < sample->n_evaluations; k++) {
        hms_error error;
        Hms__Evaluation *run = hms_reader_evaluation(reader, sample->evaluations[k], &error);
        if (run)
            hms_space_point(space, run->values, sample->points + k * space->n);
        else
            sample->weights[k] = 0;
        hms_message_free(run);
    }
}

hms_result_posterior *hms_result_posterior_read(const hms_result *result, hms_reader *reader) {
    size_t n = result->space->n;
    hms_error error;
    Hms__Answer *answer = hms_reader_get(reader, HMS__QUERY__SUBJECT__SAMPLE, &error);
    if (!answer || !answer->sample || !makes_sense(answer->sample, n) || !result->n_minima) {
        hms_message_free(answer);
        return NULL;
    }
    Hms__Sample *sample = answer->sample;
    size_t count = sample->n_weights;
    answer->sample = NULL;
    hms_message_free(answer);
    if (!sample->n_points)
        read_points(sample, result->space, reader);
    hms_result_posterior *self = hms_alloc(1, sizeof *self);
    *self = (hms_result_posterior){sample,
                                   count,
                                   hms_doubles(count * n),
                                   hms_alloc(count, sizeof(size_t)),
                                   hms_doubles(result->n_minima),
                                   hms_alloc(n, sizeof(hms_marginal))};
    double total = 0;
    for (size_t k = 0; k < count; k++) {
        hms_space_values(result->space, sample->points + k * n, self->values + k * n);
        total += sample->weights[k];
    }
    for (size_t k = 0; k < count; k++)
        sample->weights[k] /= total;
    for (size_t j = 0; j < n; j++)
        self->marginals[j] = hms_marginal_of(self->values + j, n, sample->weights, count);
    label(result, self);
    return self;
}

void hms_result_posterior_destroy(hms_result_posterior **posterior) {
    hms_result_posterior *self = *posterior;
    if (!self)
        return;
    hms_message_free(self->sample);
    free(self->values);
    free(self->minima);
    free(self->probabilities);
    free(self->marginals);
    free(self);
    *posterior = NULL;
}
