#include <math.h>

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/series/at.h"
#include "results/warnings/warnings.h"
#include "support/buffer.h"

enum { MOST_OUTLIERS = 5, LEAST_FREEDOM = 4 };

/* Of the measurements' spread: a smaller miss is the rounding of a fit that is all but exact. */
static const double NEGLIGIBLE = 1e-3;
static const double FAR = 4; /* Standard deviations. */

typedef struct {
    size_t row;
    double square;
    double level; /* The square of the modelled value, weighted like the residual. */
} miss;

/* The largest misses of a series, largest first, and the sums over all of them. */
typedef struct {
    miss largest[MOST_OUTLIERS];
    size_t count;
    double sum, levels;
} misses;

static misses find_misses(const Hms__Observations *observations, const Hms__Series *series,
                          const double *outputs) {
    misses found = {0};
    for (size_t row = series->first; row < series->first + series->count; row++) {
        if (!hms_observation_counts(observations, row))
            continue;
        double weight = observations->weights[row],
               modelled = hms_series_transform(series, outputs[row]);
        double residual =
            weight * (modelled - hms_series_transform(series, observations->values[row]));
        miss own = {row, residual * residual, pow(weight * modelled, 2)};
        found.count++;
        found.sum += own.square;
        found.levels += own.level;
        for (size_t k = 0; k < MOST_OUTLIERS; k++)
            if (own.square > found.largest[k].square) {
                miss smaller = found.largest[k];
                found.largest[k] = own;
                own = smaller;
            }
    }
    return found;
}

/* How many of the largest misses stand out from all the others: by about the value of Student's t
 * that Gaussian errors pass in one fit of a hundred, and also if errors grow with the value, as
 * those of floods do. */
static size_t count_outliers(const misses *found, size_t n_parameters, double least) {
    size_t count = 0;
    double rest = found->sum, levels = found->levels;
    for (size_t k = 1; k <= MOST_OUTLIERS && k <= 1 + found->count / 8; k++) {
        const miss *last = &found->largest[k - 1];
        double freedom = (double)found->count - (double)(k + n_parameters);
        rest = fmax(rest - last->square, 0);
        levels -= last->level;
        if (freedom >= LEAST_FREEDOM && last->square > least &&
            last->square * freedom > pow(FAR + 15 / freedom, 2) * rest &&
            last->square * levels >= FAR * FAR * rest * last->level)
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
