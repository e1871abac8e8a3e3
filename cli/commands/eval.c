#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "problem/load.h"
#include "problem/trial/assign.h"
#include "results/trial/best.h"
#include "results/trial/evaluation.h"
#include "support/memory.h"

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

/* A run that was made in its problem's own folder is meant only where its files are to be kept. */
static bool means_run(const hms_arguments *arguments) {
    const char *path = arguments->operands[0];
    if (!hms_is_run_folder(path))
        return false;
    char *file = hms_problem_file_in(path);
    bool is_both = access(file, F_OK) == 0 && !hms_argument(arguments, "keep");
    if (is_both)
        fprintf(stderr, "hms: this is the start of %s, not the best point of the run beside it\n",
                file);
    free(file);
    return !is_both;
}

static int run(const hms_arguments *arguments) {
    hms_error error;
    const char *path = arguments->operands[0];
    hms_evaluation_options options = {.as_json = hms_argument(arguments, "json"),
                                      .keep = hms_argument(arguments, "keep"),
                                      .jacobian = hms_argument(arguments, "jacobian"),
                                      .expected = NAN};
    Hms__Problem *problem = means_run(arguments)
                                ? hms_problem_at_best(path, &options.expected, &error)
                                : hms_problem_load_to_evaluate(path, &error);
    if (!problem)
        return hms_error_report(&error);
    if (arguments->n_operands > 1 || problem->model->n_accuracy > 1 ||
        hms_argument(arguments, "accuracy"))
        options.expected = NAN;
    bool done = hms_problem_assign(problem, (const char *const *)arguments->operands + 1,
                                   arguments->n_operands - 1, &error) &&
                choose_level(arguments, problem, &options.level, &error) &&
                hms_evaluation_print(problem, options, &error);
    hms__problem__free_unpacked(problem, NULL);
    return done ? 0 : hms_trial_report(&error);
}

const hms_command hms_eval_command = {
    .name = "eval",
    .operands = "PROBLEM|RUN [NAME=VALUE...]",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .summary = "Runs the model once: at a problem's start or a run's best point, with any changes",
    .options =
        (const hms_option[]){
            {"accuracy", "A", "the accuracy to ask of the model; default: the finest"},
            {"level", "N", "the level of accuracy instead, from 0 at the root"},
            {"keep", "DIR", "leave the model's input and output files in this new folder"},
            {"jacobian", "FILE.jcb", "write the Jacobian there, at one more run a parameter"},
            {"json", NULL, "print the objective and the outputs as JSON"},
            {0},
        },
    .run = run,
};
