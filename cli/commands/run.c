#include <inttypes.h>
#include <sodium.h>

#include "cli/commands/commands.h"
#include "cli/launch.h"
#include "problem/load.h"
#include "problem/prior/method.h"
#include "problem/strategy.h"
#include "runtime/hosts/processes/worker_group.h"
#include "runtime/hosts/session.h"
#include "runtime/store/reuse.h"

/* Drawn seeds are short enough to type. */
enum { DRAWN_SEEDS = 1000000000 };
/* A local search takes about so many evaluations one after another, however many run beside it. */
enum { ROUNDS_TO_CONVERGE = 50, WIDE = 8 };

static bool choose_seed(const hms_arguments *arguments, Hms__Problem *problem, hms_error *error) {
    if (!problem->has_seed && sodium_init() >= 0)
        problem->seed = randombytes_uniform(DRAWN_SEEDS);
    problem->has_seed = true;
    return hms_argument_count(arguments, "seed", 0, INT64_MAX, &problem->seed, error);
}

static hms_run_folder *create_run(const hms_arguments *arguments, hms_error *error) {
    Hms__Problem *problem =
        hms_problem_load(arguments->operands[0], hms_argument(arguments, "strategy"), error);
    Hms__Options *options = hms_message_new(&hms__options__descriptor);
    hms_run_folder *folder = NULL;
    if (problem && choose_seed(arguments, problem, error) &&
        hms_launch_apply(arguments, problem, options, error) &&
        hms_problem_choose_method(problem, true, error)) {
        hms_session_catch_signals();
        folder = hms_run_folder_create(hms_argument(arguments, "out"), problem, options, error);
    }
    hms_message_free(problem);
    hms_message_free(options);
    return folder;
}

static bool reuse(hms_run_folder *folder, const char *old, hms_error *error) {
    uint64_t count = 0;
    if (!hms_reuse(folder, old, &count, error))
        return false;
    fprintf(stderr, "hms: reusing %" PRIu64 " evaluations of %s\n", count, old);
    return true;
}

static void warn_of_thin_budget(const Hms__Problem *problem, const Hms__Options *options) {
    uint64_t budget = problem->stop->evaluations, width = problem->width;
    if (!width && options->mode == HMS__OPTIONS__MODE__PROCESSES)
        width = hms_worker_group_size(problem, options->has_workers, options->workers);
    if (hms_strategy_is_auto(problem->strategy) && width >= WIDE && budget &&
        budget < ROUNDS_TO_CONVERGE * width)
        fprintf(stderr,
                "hms: %" PRIu64 " evaluations, %" PRIu64 " at a time, may end before any search "
                "has converged; allow %" PRIu64 ", or use fewer workers\n",
                budget, width, ROUNDS_TO_CONVERGE * width);
}

static int run(const hms_arguments *arguments) {
    hms_error error;
    hms_run_folder *folder = create_run(arguments, &error);
    if (!folder)
        return hms_error_report(&error);
    const char *old = hms_argument(arguments, "reuse");
    hms_onlookers onlookers;
    if ((old && !reuse(folder, old, &error)) ||
        !hms_launch_open_onlookers(folder, arguments, false, &onlookers, &error)) {
        hms_run_folder_discard(&folder);
        return hms_error_report(&error);
    }
    for (size_t k = 0; k < folder->problem->n_notices; k++)
        fprintf(stderr, "hms: %s\n", folder->problem->notices[k]);
    const Hms__Warnings *warnings = folder->problem->warnings;
    for (size_t k = 0; warnings && k < warnings->n_list; k++)
        fprintf(stderr, "hms: warning: %s\n", warnings->list[k]->text);
    warn_of_thin_budget(folder->problem, folder->options);
    if (!hms_argument(arguments, "out"))
        fprintf(stderr, "hms: running in %s\n", folder->path);
    return hms_launch(&folder, arguments, &onlookers);
}

const hms_command hms_run_command = {
    .name = "run",
    .operands = "PROBLEM",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Searches for the minima of a problem file or a PEST control file",
    .options =
        (const hms_option[]){
            {"out", "RUN", "the run's folder; default: a new one under runs/"},
            {"seed", "N", "of the search; default: the problem's, else a drawn one"},
            {"strategy", "NAME", "in place of the problem's"},
            {"reuse", "RUN", "begin with the evaluations of an earlier run"},
            HMS_LAUNCH_OPTIONS,
            {0},
        },
    .run = run,
};
