#include "results/trial/evaluation.h"

#include <math.h>

#include "problem/observations.h"
#include "problem/series/at.h"
#include "results/scores/scores.h"
#include "results/trial/jacobian.h"
#include "support/json.h"
#include "support/memory.h"

enum { MOST_ROWS_SHOWN = 100, MOST_DATES_SHOWN = 10 };

static const double SAME_OBJECTIVE = 1e-6;

static void print_json(const Hms__Problem *problem, const double *values,
                       const hms_outcome *outcome) {
    size_t count = hms_problem_outputs(problem);
    char *const *names = hms_output_names(problem);
    json_t *answer = json_object();
    hms_json_set(answer, "objective", hms_json_number(outcome->objective));
    hms_json_set(answer, "outputs", hms_json_numbers(outcome->outputs, count));
    hms_json_set(answer, "names", names ? hms_json_texts(names, count) : NULL);
    hms_json_set(answer, "parameters", hms_parameters_json(problem, values));
    hms_json_set(answer, "misfit", hms_misfit_json(problem, values, outcome->outputs));
    hms_json_set(answer, "groups", hms_groups_json(problem, values, outcome->outputs));
    hms_json_set(answer, "scores", hms_scores_json(problem, outcome->outputs));
    hms_json_print(answer);
}

/* Of a series with periods, only the rows that are scored. */
static void print_rows(const Hms__Problem *problem, const Hms__Series *series,
                       const double *outputs) {
    const Hms__Observations *observations = problem->observations;
    char *const *names = hms_output_names(problem);
    bool has_periods = series->n_calibrate || series->n_validate;
    size_t shown = 0,
           most = series->at == HMS__SERIES__AT__DATES ? MOST_DATES_SHOWN : MOST_ROWS_SHOWN;
    printf("\n%-20s %15s %15s %12s\n", observations->n_series > 1 ? series->name : "observation",
           "modelled", "measured", "weight");
    for (size_t i = series->first; i < series->first + series->count && shown < most; i++) {
        if (has_periods && !hms_observation_is_scored(observations, series, i))
            continue;
        if (series->at || names)
            printf("%-20s", series->at ? hms_row_label(observations, series, i).text : names[i]);
        else
            printf("%-20zu", i - series->first + 1);
        printf(" %15.8g %15.8g %12.6g\n", outputs[i], observations->values[i],
               observations->weights[i]);
        shown++;
    }
    if (series->count > shown)
        printf("and %zu more, which --json lists\n", series->count - shown);
}

/* Releases the object, which may be NULL. */
static void print_members(json_t *object, const char *lead) {
    const char *name;
    json_t *value;
    json_object_foreach(object, name, value) {
        printf("%s%s = %.10g\n", lead, name, json_real_value(value));
    }
    json_decref(object);
}

static void print_text(const Hms__Problem *problem, const double *values,
                       const hms_outcome *outcome) {
    print_members(hms_parameters_json(problem, values), "");
    for (size_t k = 0; problem->observations && k < hms_series_count(problem->observations); k++) {
        Hms__Series series = hms_series_get(problem->observations, k);
        print_rows(problem, &series, outcome->outputs);
    }
    printf("\nobjective = %.10g\n", outcome->objective);
    print_members(hms_groups_json(problem, values, outcome->outputs), "  of group ");
    hms_scores_print(problem, outcome->outputs);
}

static void compare_with_run(double objective, double expected) {
    if (fabs(objective - expected) > SAME_OBJECTIVE * fabs(expected))
        fprintf(stderr,
                "hms: the run found an objective of %.10g at this point, but it is now %.10g: the "
                "model has changed since, or does not always give the same outputs\n",
                expected, objective);
}

bool hms_evaluation_print(const Hms__Problem *problem, hms_evaluation_options options,
                          hms_error *error) {
    if (options.keep && !hms_trial_check_keep(options.keep, error))
        return false;
    double *values = hms_start_values(problem);
    hms_outcome outcome = {0};
    hms_trial *trial = hms_trial_open(problem, error);
    bool evaluated =
        trial && hms_trial_call(trial, values, options.level, &outcome, error) &&
        (!options.keep || hms_trial_keep(trial, options.keep, error)) &&
        (!options.jacobian ||
         hms_trial_write_jacobian(trial, problem, values, outcome.outputs, options, error));
    const Hms__Warnings *warnings = evaluated ? hms_trial_warnings(trial) : NULL;
    for (size_t k = 0; warnings && k < warnings->n_list; k++)
        fprintf(stderr, "hms: warning: %s\n", warnings->list[k]->text);
    hms_trial_close(&trial);
    if (evaluated) {
        (options.as_json ? print_json : print_text)(problem, values, &outcome);
        compare_with_run(outcome.objective, options.expected);
    }
    if (evaluated && options.keep && !options.as_json)
        printf("\nThe model's files are in %s.\n", options.keep);
    if (evaluated && options.jacobian && !options.as_json)
        printf("\nThe Jacobian is in %s.\n", options.jacobian);
    free(outcome.outputs);
    free(values);
    return evaluated;
}
