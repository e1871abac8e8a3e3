#include "results/trial/evaluation.h"

#include "problem/observations.h"
#include "support/json.h"
#include "support/memory.h"

enum { MOST_ROWS_SHOWN = 100 };

static void print_json(const Hms__Problem *problem, const double *values,
                       const hms_outcome *outcome) {
    size_t count = hms_problem_outputs(problem);
    char *const *names = hms_output_names(problem);
    json_t *answer = json_object();
    hms_json_set(answer, "objective", hms_json_number(outcome->objective));
    hms_json_set(answer, "outputs", hms_json_numbers(outcome->outputs, count));
    hms_json_set(answer, "names", names ? hms_json_texts(names, count) : NULL);
    hms_json_set(answer, "parameters", hms_parameters_json(problem, values));
    hms_json_set(answer, "groups", hms_groups_json(problem, values, outcome->outputs));
    hms_json_print(answer);
}

static void print_rows(const Hms__Problem *problem, const double *outputs) {
    const Hms__Observations *observations = problem->observations;
    char *const *names = hms_output_names(problem);
    printf("\n%-20s %15s %15s %12s\n", "observation", "modelled", "measured", "weight");
    for (size_t i = 0; i < observations->n_values && i < MOST_ROWS_SHOWN; i++) {
        if (names)
            printf("%-20s", names[i]);
        else
            printf("%-20zu", i + 1);
        printf(" %15.8g %15.8g %12.6g\n", outputs[i], observations->values[i],
               observations->weights[i]);
    }
    if (observations->n_values > MOST_ROWS_SHOWN)
        printf("and %zu more, which --json lists\n", observations->n_values - MOST_ROWS_SHOWN);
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
    if (problem->observations)
        print_rows(problem, outcome->outputs);
    printf("\nobjective = %.10g\n", outcome->objective);
    print_members(hms_groups_json(problem, values, outcome->outputs), "  of group ");
}

bool hms_evaluation_print(const Hms__Problem *problem, size_t level, bool as_json,
                          hms_error *error) {
    double *values = hms_start_values(problem);
    hms_outcome outcome = {0};
    hms_trial *trial = hms_trial_open(problem, error);
    bool evaluated = trial && hms_trial_call(trial, values, level, &outcome, error);
    hms_trial_close(&trial);
    if (evaluated)
        (as_json ? print_json : print_text)(problem, values, &outcome);
    free(outcome.outputs);
    free(values);
    return evaluated;
}
