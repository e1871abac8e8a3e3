#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "runtime/hosts/machine.h"

static const hms_command *const COMMANDS[] = {
    &hms_init_command,   &hms_check_command,
    &hms_eval_command,   &hms_run_command,
    &hms_resume_command, &hms_node_command,
    &hms_status_command, &hms_export_command,
    &hms_tap_command,    &hms_watch_command,
    &hms_report_command, &hms_companion_command,
    &hms_swarm_command,  NULL,
};

static void print_help(FILE *stream) {
    fputs("hms finds all the good minima of a model's misfit, in few model runs.\n\n"
          "Usage: hms COMMAND [ARGUMENT...]\n\n",
          stream);
    for (size_t i = 0; COMMANDS[i]; i++)
        if (COMMANDS[i]->summary)
            fprintf(stream, "  %-8s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs("\n'hms COMMAND --help' lists a command's options; 'hms --version' gives the version.\n",
          stream);
}

static int run_command(const hms_command *command, char **words, size_t count) {
    hms_arguments arguments;
    hms_error error;
    int status = 0;
    if (command != &hms_swarm_command)
        hms_machine_reserve_blas();
    if (!hms_arguments_parse(&arguments, command, words, count, &error))
        status = hms_error_report(&error);
    else if (arguments.wants_help)
        hms_command_print_help(command);
    else
        status = command->run(&arguments);
    hms_arguments_free(&arguments);
    /* A reader that has had enough, as `head` has, is no failure. */
    if (status == 0 && (fflush(stdout) != 0 || ferror(stdout)) && errno != EPIPE) {
        fputs("hms: cannot write to standard output\n", stderr);
        status = HMS_FAILED;
    }
    return status;
}

int main(int argc, char **argv) {
    hms_machine_prepare();
    signal(SIGPIPE, SIG_IGN);
    if (argc < 2) {
        print_help(stderr);
        return HMS_BAD_INPUT;
    }
    if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
        print_help(stdout);
        return 0;
    }
    if (!strcmp(argv[1], "--version")) {
        puts("hms " HMS_VERSION);
        return 0;
    }
    for (size_t i = 0; COMMANDS[i]; i++)
        if (!strcmp(argv[1], COMMANDS[i]->name))
            return run_command(COMMANDS[i], argv + 2, (size_t)argc - 2);
    fprintf(stderr, "hms: there is no command '%s'; see 'hms --help'\n", argv[1]);
    return HMS_BAD_INPUT;
}
