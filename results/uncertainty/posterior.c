#include "results/uncertainty/posterior.h"

#include <math.h>

#include "agents/common/packing.h"
#include "results/uncertainty/modes.h"
#include "solvers/constraints.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"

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

void hms_result_read_posterior(hms_result *result, hms_reader *reader) {
    size_t n = result->space->n;
    hms_error error;
    Hms__Answer *answer = hms_reader_get(reader, HMS__QUERY__SUBJECT__SAMPLE, &error);
    if (!answer || !answer->sample || !makes_sense(answer->sample, n) || !result->n_minima) {
        hms_message_free(answer);
        return;
    }
    Hms__Sample *sample = answer->sample;
    size_t count = sample->n_weights;
    answer->sample = NULL;
    hms_message_free(answer);
    if (!sample->n_points)
        read_points(sample, result->space, reader);
    hms_result_posterior *self = result->posterior = hms_alloc(1, sizeof *self);
    *self = (hms_result_posterior){sample, count, hms_doubles(count * n),
                                   hms_alloc(count, sizeof(size_t)),

                                   .marginals = hms_alloc(n, sizeof(hms_marginal))};
    double total = 0;
    for (size_t k = 0; k < count; k++) {
        hms_space_values(result->space, sample->points + k * n, self->values + k * n);
        total += sample->weights[k];
    }
    for (size_t k = 0; k < count; k++)
        sample->weights[k] /= total;
    for (size_t j = 0; j < n; j++)
        self->marginals[j] = hms_marginal_of(self->values + j, n, sample->weights, count);
    hms_result_label_draws(result, reader);
}

void hms_result_posterior_destroy(hms_result_posterior **posterior) {
    hms_result_posterior *self = *posterior;
    if (!self)
        return;
    hms_message_free(self->sample);
    while (self->n_unsearched)
        hms_message_free(self->unsearched[--self->n_unsearched]);
    free(self->unsearched);
    free(self->values);
    free(self->minima);
    free(self->probabilities);
    free(self->marginals);
    free(self);
    *posterior = NULL;
}
