/* The numbers that the report's script draws. */
#include <math.h>

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "results/history/outline.h"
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

static double residual_of(const Hms__Observations *observations, const double *outputs,
                          size_t row) {
    return observations->weights[row] *
           (hms_observations_transform(observations, row, outputs[row]) -
            hms_observations_transform(observations, row, observations->values[row]));
}

/* Of many rows: an even sample, and those that fit worst. The caller frees the marks. */
static bool *choose_rows(const Hms__Observations *observations, const double *outputs,
                         size_t *count) {
    bool *chosen = hms_alloc(observations->n_values, sizeof *chosen);
    ranked *misses = hms_alloc(observations->n_values, sizeof *misses);
    *count = 0;
    for (size_t i = 0; i < observations->n_values; i++)
        if (hms_observation_counts(observations, i))
            misses[(*count)++] = (ranked){i, fabs(residual_of(observations, outputs, i))};
    uint32_t thinning = 0;
    while (*count >> thinning > MOST_ROWS)
        thinning++;
    for (size_t k = 0; k < *count; k++)
        chosen[misses[k].index] = hms_survives_thinning(k, thinning);
    mark_largest(misses, *count, LARGEST_MISSES, chosen);
    free(misses);
    return chosen;
}

/* A formula of one column is best seen against that column. */
static const Hms__Column *abscissa_of(const Hms__Observations *observations) {
    return observations->n_columns == 1 ? observations->columns[0] : NULL;
}

static json_t *row_json(const Hms__Observations *observations, const double *outputs, size_t row) {
    const Hms__Column *abscissa = abscissa_of(observations);
    return json_pack("[Iooooio]", (json_int_t)row + 1,
                     abscissa ? hms_json_number(abscissa->values[row])
                              : json_integer((json_int_t)row + 1),
                     hms_json_number(observations->values[row]), hms_json_number(outputs[row]),
                     hms_json_number(residual_of(observations, outputs, row)),
                     observations->n_groups ? (int)observations->groups[row] : 0,
                     hms_json_text(observations->n_names ? observations->names[row] : ""));
}

static json_t *fit_json(const Hms__Problem *problem, const double *outputs) {
    const Hms__Observations *observations = problem->observations;
    if (!observations)
        return NULL;
    size_t count;
    bool *chosen = choose_rows(observations, outputs, &count);
    json_t *rows = json_array();
    for (size_t i = 0; i < observations->n_values; i++)
        if (chosen[i])
            json_array_append_new(rows, row_json(observations, outputs, i));
    free(chosen);
    const Hms__Column *abscissa = abscissa_of(observations);
    return json_pack("{sI so* so}", "count", (json_int_t)count, "abscissa",
                     abscissa ? hms_json_text(abscissa->name) : NULL, "rows", rows);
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
    size_t n = history->space->n, *axes = hms_alloc(n, sizeof *axes);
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
        hms_json_set(plots, "fit", fit_json(result->problem, evidence->wholes[0]->outputs));
        hms_json_set(plots, "groups", groups_json(evidence));
        hms_json_set(plots, "correlation",
                     correlation_json(evidence->uncertainties[0].correlation, result->space->n));
    }
    return plots;
}
