#include <math.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "problem/load.h"
#include "problem/observations.h"
#include "problem/trial/trial.h"
#include "support/json.h"
#include "support/memory.h"
#include "support/names.h"
#include "support/number.h"

enum { MOST_ROWS_SHOWN = 100 };

/* An exact spelling comes before one in another letter case. */
static Hms__Parameter *find_parameter(const Hms__Problem *problem, const char *name,
                                      hms_error *error) {
    const char **names = hms_alloc(problem->n_parameters, sizeof *names);
    Hms__Parameter *exact = NULL, *similar = NULL;
    size_t n_similar = 0;
    for (size_t i = 0; i < problem->n_parameters; i++) {
        names[i] = problem->parameters[i]->name;
        if (strcmp(names[i], name) == 0)
            exact = problem->parameters[i];
        else if (hms_name_equal(names[i], name) && ++n_similar)
            similar = problem->parameters[i];
    }
    Hms__Parameter *found = exact ? exact : n_similar == 1 ? similar : NULL;
    if (!found)
        hms_fail(error, HMS_BAD_INPUT, "the problem has no parameter '%s'; did you mean '%s'?",
                 name, hms_name_nearest(name, names, problem->n_parameters));
    free(names);
    return found;
}

static bool set_value(const Hms__Problem *problem, Hms__Parameter *parameter, const char *text,
                      hms_error *error) {
    double value;
    if (hms_number_parse(text, strlen(text), &value) != HMS_NUMBER_READ)
        return hms_fail(error, HMS_BAD_INPUT, "'%s' needs a finite number, not '%s'",
                        parameter->name, text);
    if (parameter->role == HMS__PARAMETER__ROLE__TIED)
        return hms_fail(error, HMS_BAD_INPUT, "'%s' is tied to '%s'; set that instead",
                        parameter->name, problem->parameters[parameter->parent]->name);
    if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED &&
        (value < parameter->lower || value > parameter->upper || (parameter->log && value <= 0)))
        return hms_fail(error, HMS_BAD_INPUT, "%s=%s is outside its bounds [%.15g, %.15g]",
                        parameter->name, text, parameter->lower, parameter->upper);
    parameter->start = value;
    return true;
}

/* Each NAME=VALUE becomes that parameter's start. */
static bool set_values(const hms_arguments *arguments, Hms__Problem *problem, hms_error *error) {
    Hms__Parameter **named = hms_alloc(arguments->n_operands, sizeof *named);
    bool sound = true;
    for (size_t i = 1; sound && i < arguments->n_operands; i++) {
        const char *word = arguments->operands[i], *equals = strrchr(word, '=');
        char *name = hms_format("%.*s", equals ? (int)(equals - word) : 0, word);
        sound = equals ? (named[i] = find_parameter(problem, name, error)) &&
                             set_value(problem, named[i], equals + 1, error)
                       : hms_fail(error, HMS_BAD_INPUT, "'%s' is not of the form NAME=VALUE", word);
        for (size_t j = 1; sound && j < i; j++)
            sound =
                named[j] != named[i] || hms_fail(error, HMS_BAD_INPUT, "'%s' is given twice", name);
        free(name);
    }
    free(named);
    return sound;
}

/* An accuracy that the problem does not list is given to the level that is nearest to it. */
static bool choose_level(const hms_arguments *arguments, Hms__Problem *problem, size_t *level,
                         hms_error *error) {
    uint64_t number = hms_finest_level(problem);
    double accuracy = NAN;
    if (!hms_argument_count(arguments, "level", 0, number, &number, error) ||
        !hms_argument_number(arguments, "accuracy", &accuracy, error))
        return false;
    *level = number;
    if (isnan(accuracy))
        return true;
    if (accuracy < 0)
        return hms_fail(error, HMS_BAD_INPUT, "--accuracy cannot be negative");
    Hms__Model *model = problem->model;
    if (model->n_accuracy == 0)
        HMS_PUSH(model->accuracy, model->n_accuracy, accuracy);
    for (size_t i = 0; !hms_argument(arguments, "level") && i < model->n_accuracy; i++)
        if (fabs(model->accuracy[i] - accuracy) < fabs(model->accuracy[*level] - accuracy))
            *level = i;
    model->accuracy[*level] = accuracy;
    return true;
}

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

static bool evaluate(const Hms__Problem *problem, size_t level, bool as_json, hms_error *error) {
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

static int run(const hms_arguments *arguments) {
    hms_error error;
    Hms__Problem *problem = hms_problem_load_to_evaluate(arguments->operands[0], &error);
    if (!problem)
        return hms_error_report(&error);
    size_t level = 0;
    bool done = set_values(arguments, problem, &error) &&
                choose_level(arguments, problem, &level, &error) &&
                evaluate(problem, level, hms_argument(arguments, "json"), &error);
    hms__problem__free_unpacked(problem, NULL);
    return done ? 0 : hms_trial_report(&error);
}

const hms_command hms_eval_command = {
    .name = "eval",
    .operands = "PROBLEM [NAME=VALUE...]",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .summary = "Runs the model once; a parameter not named takes its start, or its bounds' middle",
    .options =
        (const hms_option[]){
            {"accuracy", "A", "the accuracy to ask of the model; default: the finest"},
            {"level", "N", "the level of accuracy instead, from 0 at the root"},
            {"json", NULL, "print the objective and the outputs as JSON"},
            {0},
        },
    .run = run,
};
