#include <signal.h>

#include "cli/commands/commands.h"
#include "results/export/evaluations.h"

static int run(const hms_arguments *arguments) {
    hms_error error;
    signal(SIGPIPE, SIG_DFL); /* As `hms export RUN | head` expects. */
    uint64_t only = 0;
    if (!hms_argument_count(arguments, "evaluation", 1, INT64_MAX, &only, &error))
        return hms_error_report(&error);
    hms_reader *reader = hms_reader_open(arguments->operands[0], &error);
    bool printed =
        reader && hms_export_evaluations(reader, only, hms_argument(arguments, "outputs"), &error);
    hms_reader_close(&reader);
    return printed ? 0 : hms_error_report(&error);
}

const hms_command hms_export_command = {
    .name = "export",
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Prints every stored evaluation as CSV",
    .options = (const hms_option[]){{"outputs", NULL, "add a column for each model output"},
                                    {"evaluation", "ID", "only this one, such as a minimum's"},
                                    {0}},
    .run = run,
};
