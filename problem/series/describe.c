#include "problem/series/describe.h"

#include <math.h>

#include "problem/observations.h"
#include "problem/series/at.h"
#include "support/json.h"
#include "support/memory.h"
#include "support/names.h"

/* In the order of the message's enums. */
static const char *const TRANSFORMS[] = {"none", "box-cox", "log", "sqrt"};
static const char *const OBJECTIVES[] = {"sse", "nse", "kge"};
static const char *const LOSSES[] = {"linear", "huber", "soft_l1", "cauchy"};

typedef struct {
    size_t counted, gaps, unweighted;
} tally;

static tally count_rows(const Hms__Observations *observations) {
    tally rows = {0};
    for (size_t i = 0; i < observations->n_values; i++)
        if (hms_observation_counts(observations, i))
            rows.counted++;
        else if (isnan(observations->values[i]))
            rows.gaps++;
        else
            rows.unweighted++;
    return rows;
}

typedef struct {
    size_t rows;
    hms_date_text first, last; /* Empty without `at`. */
} extent;

/* Of the measurements in a period; or, with `outputs`, of those in any period that have an output.
 */
static extent extent_of(const Hms__Observations *observations, const Hms__Series *series,
                        hms_period wanted, const double *outputs) {
    size_t rows = 0;
    double first = NAN, last = NAN;
    for (size_t row = series->first; row < series->first + series->count; row++) {
        hms_period period = hms_observation_period(observations, series, row);
        if (isnan(observations->values[row]) ||
            (outputs ? period == HMS_NO_PERIOD || !isfinite(outputs[row]) : period != wanted))
            continue;
        rows++;
        first = series->at ? fmin(first, observations->at[row]) : NAN;
        last = series->at ? fmax(last, observations->at[row]) : NAN;
    }
    bool with_time = hms_series_has_times(observations, series);
    return (extent){rows, hms_at_format(series, first, with_time),
                    hms_at_format(series, last, with_time)};
}

static void print_extent(const extent *of) {
    printf("%zu row%s", of->rows, of->rows == 1 ? "" : "s");
    if (*of->first.text)
        printf(", from %s to %s", of->first.text, of->last.text);
    putchar('\n');
}

static json_t *extent_json(const extent *of) {
    return *of->first.text ? json_pack("{sI ss ss}", "rows", (json_int_t)of->rows, "from",
                                       of->first.text, "to", of->last.text)
                           : json_pack("{sI}", "rows", (json_int_t)of->rows);
}

static void print_series(const Hms__Observations *observations, const Hms__Series *series) {
    if (observations->n_series > 1)
        printf("  series       %s, with the share %g\n", series->name, series->share);
    if (series->objective != HMS__SERIES__OBJECTIVE__SSE)
        printf("  objective    1 - %s\n",
               series->objective == HMS__SERIES__OBJECTIVE__KGE ? "KGE" : "NSE");
    if (series->loss != HMS__SERIES__LOSS__LINEAR)
        printf("  loss         %s, which softens residuals beyond %s\n", LOSSES[series->loss],
               series->has_sigma ? "one sigma" : "1, as no sigma is given");
    if (series->transform == HMS__OBSERVATIONS__TRANSFORM__BOX_COX)
        printf("  transform    box-cox %g\n", series->lambda);
    else if (series->transform != HMS__OBSERVATIONS__TRANSFORM__NONE)
        printf("  transform    %s\n", TRANSFORMS[series->transform]);
    for (hms_period period = 0;
         (series->at || observations->n_series > 1) && period < HMS_NO_PERIOD; period++) {
        extent found = extent_of(observations, series, period, NULL);
        if (found.rows == 0)
            continue;
        printf("  %-12s ", hms_period_name(period));
        print_extent(&found);
    }
}

void hms_observations_print(const Hms__Problem *problem) {
    const Hms__Observations *observations = problem->observations;
    if (!observations) {
        printf("Observations   none: the model's one output is the objective%s\n",
               problem->maximize ? ", which is maximised" : "");
        return;
    }
    tally rows = count_rows(observations);
    printf("Observations   %zu, of which %zu count", observations->n_values, rows.counted);
    if (rows.counted < observations->n_values)
        printf("; skipped: %zu in gaps, %zu %s or without weight", rows.gaps, rows.unweighted,
               observations->n_stated_weights ? "outside the calibration" : "in the warm-up");
    putchar('\n');
    for (size_t k = 0; k < hms_series_count(observations); k++) {
        Hms__Series series = hms_series_get(observations, k);
        print_series(observations, &series);
    }
    if (problem->n_priors)
        printf("  priors       %zu\n", problem->n_priors);
    if (problem->n_groups) {
        char *groups = hms_names_list((const char *const *)problem->groups, problem->n_groups);
        printf("  groups       %s\n", groups);
        free(groups);
    }
}

static json_t *series_json(const Hms__Observations *observations, const Hms__Series *series) {
    json_t *object = json_pack("{sI sf ss ss ss}", "total", (json_int_t)series->count, "share",
                               series->share, "objective", OBJECTIVES[series->objective], "loss",
                               LOSSES[series->loss], "transform", TRANSFORMS[series->transform]);
    for (hms_period period = 0; period < HMS_NO_PERIOD; period++) {
        extent found = extent_of(observations, series, period, NULL);
        hms_json_set(object, hms_period_name(period), found.rows ? extent_json(&found) : NULL);
    }
    return object;
}

json_t *hms_observations_json(const Hms__Problem *problem) {
    const Hms__Observations *observations = problem->observations;
    if (!observations)
        return json_null();
    json_t *all = json_object();
    for (size_t k = 0; k < hms_series_count(observations); k++) {
        Hms__Series series = hms_series_get(observations, k);
        hms_json_set(all, series.name, series_json(observations, &series));
    }
    tally rows = count_rows(observations);
    return json_pack("{s:I, s:I, s:I, s:I, s:I, s:s, s:o}", "total",
                     (json_int_t)observations->n_values, "counted", (json_int_t)rows.counted,
                     "gaps", (json_int_t)rows.gaps, "unweighted", (json_int_t)rows.unweighted,
                     "priors", (json_int_t)problem->n_priors, "transform",
                     TRANSFORMS[observations->transform], "series", all);
}

void hms_joins_print(const Hms__Problem *problem, const double *outputs) {
    const Hms__Observations *observations = problem->observations;
    for (size_t k = 0; observations && k < observations->n_series; k++) {
        const Hms__Series *series = observations->series[k];
        if (!series->simulated)
            continue;
        extent joined = extent_of(observations, series, HMS_NO_PERIOD, outputs);
        printf("'%s' was joined to %s%s: ", series->name, series->simulated->file,
               series->simulated->at ? "" : " in the order of the rows");
        print_extent(&joined);
    }
}

json_t *hms_joins_json(const Hms__Problem *problem, const double *outputs) {
    const Hms__Observations *observations = problem->observations;
    json_t *all = NULL;
    for (size_t k = 0; observations && k < observations->n_series; k++) {
        const Hms__Series *series = observations->series[k];
        if (!series->simulated)
            continue;
        extent joined = extent_of(observations, series, HMS_NO_PERIOD, outputs);
        all = all ? all : json_object();
        hms_json_set(all, series->name, extent_json(&joined));
    }
    return all;
}
