#include "runtime/network/node/node.h"
#include "cli/commands/commands.h"
#include "problem/load.h"

enum { MOST_PROCESSES = 10000, USUAL_AGENTS = 32, USUAL_PATIENCE = 3600, INTERRUPTED_STATUS = 130 };

static bool read_options(const hms_arguments *arguments, hms_node_options *options,
                         hms_error *error) {
    const char *wait = hms_argument(arguments, "wait");
    uint64_t workers = 0, agents = USUAL_AGENTS;
    double patience = USUAL_PATIENCE;
    if (!hms_argument_count(arguments, "workers", 0, MOST_PROCESSES, &workers, error) ||
        !hms_argument_count(arguments, "agents", 0, MOST_PROCESSES, &agents, error))
        return false;
    if (wait && !hms_duration_parse(wait, &patience))
        return hms_fail(error, HMS_BAD_INPUT,
                        "--wait needs a duration such as 90s, 10min or 2h, not '%s'", wait);
    *options = (hms_node_options){.ticket = arguments->operands[0],
                                  .work_folder = hms_argument(arguments, "work"),
                                  .has_workers = hms_argument(arguments, "workers"),
                                  .workers = workers,
                                  .agents = agents,
                                  .patience = patience,
                                  .is_attached = hms_argument(arguments, "attached")};
    return !options->has_workers || workers || agents ||
           hms_fail(error, HMS_BAD_INPUT,
                    "with no workers and no agents a node has nothing to lend");
}

static int run(const hms_arguments *arguments) {
    hms_error error;
    hms_node_options options;
    hms_node_ending ending = read_options(arguments, &options, &error)
                                 ? hms_node_run(&options, &error)
                                 : HMS_NODE_FAILED;
    if (ending == HMS_NODE_FAILED)
        return hms_error_report(&error);
    return ending == HMS_NODE_INTERRUPTED ? INTERRUPTED_STATUS : 0;
}

const hms_command hms_node_command = {
    .name = "node",
    .operands = "TICKET",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Lends this machine to a run that listens; a TICKET of - is read from the input",
    .options =
        (const hms_option[]){
            {"workers", "N", "solver workers to lend; default: this machine's cores"},
            {"agents", "N", "the most agent processes to host; default: 32"},
            {"work", "DIR", "where to copy and run the model; default: $TMPDIR, or /tmp"},
            {"wait", "T", "give up when the hub has been away this long; default: 1h"},
            {"attached", NULL, "leave when standard input ends, as under --hosts and --slurm"},
            {0},
        },
    .run = run,
};
