#include "cli/commands/commands.h"
#include "results/export/messages.h"

static int run(const hms_arguments *arguments) {
    hms_error error;
    bool sound = hms_export_messages(arguments->operands[0], hms_argument(arguments, "type"),
                                     hms_argument(arguments, "agent"), &error);
    return sound ? 0 : hms_error_report(&error);
}

const hms_command hms_tap_command = {
    .name = "tap",
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Follows a live run's messages as JSON lines, or replays a finished one's events",
    .options =
        (const hms_option[]){
            {"type", "TYPES", "only these, such as minimum,sprout"},
            {"agent", "NAMES", "only those of these agents, such as deme/3,worker"},
            {0},
        },
    .run = run,
};
