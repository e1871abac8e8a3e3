#include "results/trial/check.h"
#include "cli/commands/commands.h"
#include "problem/load.h"

static int run(const hms_arguments *arguments) {
    hms_error error;
    Hms__Problem *problem =
        hms_problem_load(arguments->operands[0], hms_argument(arguments, "strategy"), &error);
    if (!problem)
        return hms_error_report(&error);
    hms_check_options options = {.once = hms_argument(arguments, "once"),
                                 .as_json = hms_argument(arguments, "json")};
    bool sound = hms_check_print(problem, options, &error);
    hms__problem__free_unpacked(problem, NULL);
    return sound ? 0 : hms_trial_report(&error);
}

const hms_command hms_check_command = {
    .name = "check",
    .operands = "PROBLEM",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Validates a problem, runs its model, and names parameters that have no effect",
    .options =
        (const hms_option[]){
            {"once", NULL, "run the model once, without moving each parameter"},
            {"strategy", "NAME", "check for this strategy in place of the file's"},
            {"json", NULL, "print the findings as JSON"},
            {0},
        },
    .run = run,
};
