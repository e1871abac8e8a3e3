#include <stdio.h>

#include "cli/commands/commands.h"
#include "results/dashboard/companion.h"
#include "results/dashboard/watch.h"

static bool watch(const hms_arguments *arguments, bool is_companion, hms_error *error) {
    uint64_t port = 0;
    return hms_argument_count(arguments, "port", 0, UINT16_MAX, &port, error) &&
           hms_dashboard_watch(arguments->operands[0], (uint16_t)port, is_companion, error);
}

static int run(const hms_arguments *arguments) {
    hms_error error;
    return watch(arguments, false, &error) ? 0 : hms_error_report(&error);
}

static int accompany(const hms_arguments *arguments) {
    hms_error error;
    if (watch(arguments, true, &error))
        return 0;
    puts(error.text);
    return (int)error.fault;
}

static const hms_option OPTIONS[] = {{"port", "P", "on 127.0.0.1; default: a free one"}, {0}};

const hms_command hms_watch_command = {
    .name = "watch",
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Serves a dashboard of a run, live or finished, and prints its URL",
    .options = OPTIONS,
    .run = run,
};

const hms_command hms_companion_command = {
    .name = HMS_COMPANION_COMMAND,
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .options = OPTIONS,
    .run = accompany,
};
