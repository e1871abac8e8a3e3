#include <math.h>

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/series/at.h"
#include "results/warnings/warnings.h"
#include "support/buffer.h"

enum { MOST_OUTLIERS = 5, LEAST_FREEDOM = 4 };

/* Of the measurements' spread: a smaller miss is the rounding of a fit that is all but exact. */
static const double NEGLIGIBLE = 1e-3;

typedef struct {
    size_t row;
    double square;
} miss;

/* The largest misses of a series, largest first, and the sum of all squares. */
typedef struct {
    miss largest[MOST_OUTLIERS];
    size_t count;
    double sum;
} misses;

static misses find_misses(const Hms__Observations *observations, const Hms__Series *series,
                          const double *outputs) {
    misses found = {0};
    for (size_t row = series->first; row < series->first + series->count; row++) {
        if (!hms_observation_counts(observations, row))
            continue;
        double residual =
            observations->weights[row] * (hms_series_transform(series, outputs[row]) -
                                          hms_series_transform(series, observations->values[row]));
        miss own = {row, residual * residual};
        found.count++;
        found.sum += own.square;
        for (size_t k = 0; k < MOST_OUTLIERS; k++)
            if (own.square > found.largest[k].square) {
                miss smaller = found.largest[k];
                found.largest[k] = own;
                own = smaller;
            }
    }
    return found;
}

/* How many of the largest misses stand out from all the others, by about the value of Student's t
 * that Gaussian errors pass in one fit of a hundred. */
static size_t count_outliers(const misses *found, size_t n_parameters, double least) {
    size_t count = 0;
    double rest = found->sum;
    for (size_t k = 1; k <= MOST_OUTLIERS && k <= 1 + found->count / 8; k++) {
        double square = found->largest[k - 1].square,
               freedom = (double)found->count - (double)(k + n_parameters);
        rest -= square;
        if (freedom >= LEAST_FREEDOM && square > least &&
            sqrt(square * freedom) > (4 + 15 / freedom) * sqrt(fmax(rest, 0)))
            count = k;
    }
    return count;
}

static void check_series(const hms_result *result, const Hms__Series *series,
                         Hms__Warnings **warnings) {
    const Hms__Observations *observations = result->problem->observations;
    const double *outputs = result->best->outputs;
    misses found = find_misses(observations, series, outputs);
    double variance =
        hms_series_measured_moments(observations, series).measured_squares / (double)found.count;
    size_t n_parameters = result->space->n < found.count / 2 ? result->space->n : found.count / 2;
    size_t count = count_outliers(&found, n_parameters, NEGLIGIBLE * NEGLIGIBLE * variance);
    hms_buffer rows = {0};
    double part = 0;
    for (size_t k = 0; k < count; k++) {
        size_t row = found.largest[k].row;
        part += found.largest[k].square / found.sum;
        hms_buffer_format(&rows, "%s%s (measured %.6g, modelled %.4g)", k ? ", " : "",
                          hms_row_label(observations, series, row).text, observations->values[row],
                          outputs[row]);
    }
    if (part > 0.5)
        hms_warn(warnings, "outlier",
                 "%zu of the %zu rows of '%s' make%s %.0f%% of its squared residuals: %s. Check "
                 "%s; to lessen %s pull, %s.",
                 count, found.count, series->name, count == 1 ? "s" : "", floor(100 * part),
                 rows.data, count == 1 ? "it" : "them", count == 1 ? "its" : "their",
                 series->objective == HMS__SERIES__OBJECTIVE__SSE && !result->problem->from_pest
                     ? "set 'sigma' and add 'loss: huber'"
                     : "lower the weight");
    hms_buffer_free(&rows);
}

void hms_warn_of_outliers(const hms_result *result, Hms__Warnings **warnings) {
    const Hms__Observations *observations = result->problem->observations;
    for (size_t k = 0; observations && k < hms_series_count(observations); k++) {
        Hms__Series series = hms_series_get(observations, k);
        if (series.loss == HMS__SERIES__LOSS__LINEAR)
            check_series(result, &series, warnings);
    }
}
