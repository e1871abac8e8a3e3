#include "cli/commands/commands.h"
#include "problem/starter.h"

static int run(const hms_arguments *arguments) {
    hms_error error;
    bool done = hms_starter_write(arguments->operands[0], hms_argument(arguments, "kind"),
                                  hms_argument(arguments, "example"), &error);
    return done ? 0 : hms_error_report(&error);
}

const hms_command hms_init_command = {
    .name = "init",
    .operands = "DIR",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Writes a commented, working problem to start from",
    .options =
        (const hms_option[]){
            {"kind", "KIND",
             "the kind of model: formula (the default), python, command, process, library, "
             "umbridge or builtin"},
            {"example", "NAME", "copy an example instead, such as plume"},
            {0},
        },
    .run = run,
};
