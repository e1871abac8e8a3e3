/* The numbers that the report's script draws. */
#include <math.h>

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/series/at.h"
#include "results/history/outline.h"
#include "results/pictures/series.h"
#include "results/report/parts.h"
#include "support/json.h"

enum { MOST_ROWS = 4000, LARGEST_MISSES = 100, MOST_CORRELATED = 30, MOST_GROUPS = 2000 };

typedef struct {
    size_t index;
    double size;
} ranked;

static int largest_first(const void *one, const void *other) {
    const ranked *a = one, *b = other;
    return a->size != b->size ? (a->size < b->size) - (a->size > b->size)
                              : (a->index > b->index) - (a->index < b->index);
}

/* Sets marks[index] for the `most` largest of list[count], which it sorts. */
static void mark_largest(ranked *list, size_t count, size_t most, bool *marks) {
    qsort(list, count, sizeof *list, largest_first);
    for (size_t k = 0; k < count && k < most; k++)
        marks[list[k].index] = true;
}

/* The rows that count, each with the size of its residual. */
static ranked *list_misses(const Hms__Observations *observations, const double *outputs,
                           size_t *count) {
    ranked *misses = hms_alloc(observations->n_values, sizeof *misses);
    *count = 0;
    for (size_t k = 0; k < hms_series_count(observations); k++) {
        Hms__Series series = hms_series_get(observations, k);
        double scale = hms_series_scale(observations, &series);
        for (size_t row = series.first; row < series.first + series.count; row++)
            if (hms_observation_counts(observations, row))
                misses[(*count)++] = (ranked){
                    row, scale * fabs(hms_picture_residual(observations, &series, outputs, row))};
    }
    return misses;
}

/* Of many rows: an even sample, and those that fit worst. The caller frees the marks. */
static bool *choose_rows(ranked *misses, size_t count, size_t n_rows) {
    bool *chosen = hms_alloc(n_rows, sizeof *chosen);
    uint32_t thinning = 0;
    while (count >> thinning > MOST_ROWS)
        thinning++;
    for (size_t k = 0; k < count; k++)
        chosen[misses[k].index] = hms_survives_thinning(k, thinning);
    mark_largest(misses, count, LARGEST_MISSES, chosen);
    return chosen;
}

static void add_rows(json_t *rows, const Hms__Observations *observations, size_t index,
                     const double *outputs, const bool *chosen) {
    Hms__Series series = hms_series_get(observations, index);
    double scale = hms_series_scale(observations, &series);
    for (size_t row = series.first; row < series.first + series.count; row++) {
        if (!chosen[row])
            continue;
        double residual = hms_picture_residual(observations, &series, outputs, row);
        hms_date_text label = hms_row_label(observations, &series, row);
        json_array_append_new(
            rows, json_pack("[ooooio]", hms_json_number(observations->values[row]),
                            hms_json_number(outputs[row]), hms_json_number(residual),
                            hms_json_number(scale * residual),
                            observations->n_groups ? (int)observations->groups[row] : 0,
                            hms_json_text(observations->n_names ? observations->names[row]
                                                                : label.text)));
    }
}

static json_t *fit_json(const Hms__Observations *observations, const double *outputs) {
    if (!observations)
        return NULL;
    size_t count;
    ranked *misses = list_misses(observations, outputs, &count);
    double squares = 0;
    for (size_t k = 0; k < count; k++)
        squares += misses[k].size * misses[k].size;
    bool *chosen = choose_rows(misses, count, observations->n_values);
    json_t *rows = json_array();
    for (size_t k = 0; k < hms_series_count(observations); k++)
        add_rows(rows, observations, k, outputs, chosen);
    free(chosen);
    free(misses);
    return json_pack("{sI so so}", "count", (json_int_t)count, "squares", hms_json_number(squares),
                     "rows", rows);
}

static json_t *groups_json(const hms_evidence *evidence) {
    const Hms__Problem *problem = evidence->result->problem;
    size_t listed = problem->n_groups < MOST_GROUPS ? problem->n_groups : MOST_GROUPS;
    double *shares = hms_alloc(problem->n_groups, sizeof *shares);
    hms_objective *objective = hms_objective_new(problem);
    json_t *by_minimum = json_array();
    for (size_t k = 0; listed && k < evidence->n_compared; k++) {
        hms_objective_by_group(objective, evidence->wholes[k]->values, evidence->wholes[k]->outputs,
                               shares);
        json_array_append_new(by_minimum, hms_json_numbers(shares, listed));
    }
    hms_objective_destroy(&objective);
    free(shares);
    return json_pack("{so so}", "names", hms_json_texts(problem->groups, listed), "objectives",
                     by_minimum);
}

/* Of many parameters, those with the strongest correlations. */
static json_t *correlation_json(const double *correlation, size_t n) {
    ranked *strengths = hms_alloc(n, sizeof *strengths);
    for (size_t i = 0; i < n; i++) {
        strengths[i].index = i;
        for (size_t j = 0; j < n; j++)
            strengths[i].size = fmax(strengths[i].size, i == j ? 0 : fabs(correlation[i * n + j]));
    }
    bool *chosen = hms_alloc(n, sizeof *chosen);
    mark_largest(strengths, n, MOST_CORRELATED, chosen);
    json_t *axes = json_array(), *rows = json_array();
    for (size_t i = 0; i < n; i++) {
        if (!chosen[i])
            continue;
        json_t *row = json_array();
        for (size_t j = 0; j < n; j++)
            if (chosen[j])
                json_array_append_new(row, hms_json_number(correlation[i * n + j]));
        json_array_append_new(rows, row);
        json_array_append_new(axes, json_integer((json_int_t)i));
    }
    free(chosen);
    free(strengths);
    return json_pack("{so so}", "axes", axes, "rows", rows);
}

static json_t *points_json(const hms_history *history) {
    enum { MOST_AXES = 2000 }; /* As in points.js. */
    size_t n = history->space->n < MOST_AXES ? history->space->n : MOST_AXES;
    size_t *axes = hms_alloc(n, sizeof *axes);
    for (size_t i = 0; i < n; i++)
        axes[i] = i;
    json_t *points = hms_sample_json(history->sample, INFINITY, axes, n);
    free(axes);
    return points;
}

static json_t *levels_json(const Hms__Totals *totals) {
    json_t *levels = json_array();
    for (size_t k = 0; k < totals->n_levels; k++)
        json_array_append_new(levels,
                              json_pack("{sI so}", "count", (json_int_t)totals->levels[k]->count,
                                        "seconds", hms_json_number(totals->levels[k]->seconds)));
    return levels;
}

json_t *hms_plots_json(const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    const hms_history *history = evidence->history;
    json_t *plots = json_pack(
        "{so so sI so so so so}", "problem", hms_outline_problem_json(result), "minima",
        hms_outline_minima_json(result), "evaluations", (json_int_t)result->summary->totals->total,
        "levels", levels_json(result->summary->totals), "curves", hms_history_curves_json(history),
        "points", points_json(history), "efforts", hms_lineage_effort_json(history->lineage));
    if (evidence->n_compared && result->n_residuals) {
        hms_json_set(plots, "fit",
                     fit_json(result->problem->observations, evidence->wholes[0]->outputs));
        hms_json_set(plots, "series", hms_series_pictures_json(result, &evidence->bands));
        hms_json_set(plots, "draws", hms_draws_json(result));
        hms_json_set(plots, "groups", groups_json(evidence));
        if (evidence->uncertainties[0].correlation)
            hms_json_set(
                plots, "correlation",
                correlation_json(evidence->uncertainties[0].correlation, result->space->n));
    }
    return plots;
}
