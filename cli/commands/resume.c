#include "cli/commands/commands.h"
#include "cli/launch.h"
#include "runtime/hosts/session.h"
#include "runtime/store/unchanged.h"

static int run(const hms_arguments *arguments) {
    hms_error error;
    hms_onlookers onlookers;
    hms_session_catch_signals();
    hms_run_folder *folder = hms_run_folder_open(arguments->operands[0], &error);
    /* These belong to the session that asked for them. */
    if (folder) {
        hms_set_text(&folder->options->tap, "");
        folder->options->retry_failed = hms_argument(arguments, "retry-failed") != NULL;
    }
    if (folder && hms_run_check_unchanged(folder, &error) &&
        hms_launch_apply(arguments, folder->problem, folder->options, &error) &&
        hms_run_folder_remember(folder, &error) &&
        hms_launch_open_onlookers(folder, arguments, true, &onlookers, &error))
        return hms_launch(&folder, arguments, &onlookers);
    hms_run_folder_close(&folder);
    return hms_error_report(&error);
}

const hms_command hms_resume_command = {
    .name = "resume",
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Carries on a stopped, killed or finished run, with the options that it had",
    .options = (const hms_option[]){{"retry-failed", NULL, "first make the failed calls again"},
                                    HMS_LAUNCH_OPTIONS,
                                    {0}},
    .run = run,
};
