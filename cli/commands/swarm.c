#include "cli/commands/commands.h"
#include "runtime/hosts/processes/spawner.h"

static int run(const hms_arguments *arguments) {
    return hms_spawner_serve(arguments->operands[0], arguments->operands[1]);
}

const hms_command hms_swarm_command = {
    .name = HMS_SPAWNER_COMMAND,
    .operands = "ENDPOINT FOLDER",
    .least_operands = 2,
    .most_operands = 2,
    .run = run,
};
