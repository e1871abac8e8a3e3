#include "problem/series/codes.h"

#include "problem/observations.h"
#include "problem/series/at.h"
#include "problem/warnings.h"
#include "support/memory.h"
#include "support/missing.h"

static void check_column(Hms__Problem *problem, const Hms__Series *series, const char *name,
                         const double *values, const double *scored) {
    values += series->first;
    size_t first = hms_missing_code_find(values, scored, series->count), count = 0;
    if (first == series->count)
        return;
    for (size_t i = first; i < series->count; i++)
        count += scored[i] != 0 && values[i] == values[first];
    char *advice = problem->from_pest
                       ? hms_copy_text("give such rows the weight 0")
                       : hms_format("add 'missing: %.10g' to 'observations'", values[first]);
    hms_warn(&problem->warnings, "missing-code",
             "'%s' has the value %.10g in %zu row%s (%s%s), where it is taken as measured. If it "
             "stands for a missing value, %s.",
             name, values[first], count, count == 1 ? "" : "s", count == 1 ? "" : "first: ",
             hms_row_label(problem->observations, series, series->first + first).text, advice);
    free(advice);
}

static void check_series(Hms__Problem *problem, const Hms__Series *series) {
    const Hms__Observations *all = problem->observations;
    double *scored = hms_alloc(series->count, sizeof *scored);
    for (size_t i = 0; i < series->count; i++)
        scored[i] = hms_observation_is_scored(all, series, series->first + i);
    check_column(problem, series, series->name, all->values, scored);
    for (size_t k = 0; k < all->n_columns; k++)
        check_column(problem, series, all->columns[k]->name, all->columns[k]->values, scored);
    free(scored);
}

void hms_problem_warn_of_codes(Hms__Problem *problem) {
    for (size_t k = 0; problem->observations && k < hms_series_count(problem->observations); k++) {
        Hms__Series series = hms_series_get(problem->observations, k);
        check_series(problem, &series);
    }
}
