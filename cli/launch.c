#include "cli/launch.h"

#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "problem/load.h"
#include "problem/objective/errors.h"
#include "problem/prior/method.h"
#include "results/progress/progress.h"
#include "results/result/files.h"
#include "results/result/json.h"
#include "results/result/text.h"
#include "runtime/hosts/session.h"
#include "support/files.h"
#include "support/json.h"
#include "support/output.h"

enum { MOST_WORKERS = 10000, MOST_EVALUATIONS = 2000000000, INTERRUPTED_STATUS = 130 };

static bool apply_stop(const hms_arguments *arguments, Hms__Stop *stop, hms_error *error) {
    const char *time = hms_argument(arguments, "time"), *target = hms_argument(arguments, "target");
    bool has_no_target = target && strcmp(target, "none") == 0;
    if (has_no_target) {
        stop->target = NAN;
        stop->minima = 0;
    }
    if (time && !(hms_duration_parse(time, &stop->seconds) && stop->seconds > 0))
        return hms_fail(error, HMS_BAD_INPUT,
                        "--time needs a duration such as 90s, 10min or 2h, not '%s'", time);
    return hms_argument_count(arguments, "evaluations", 1, MOST_EVALUATIONS, &stop->evaluations,
                              error) &&
           (has_no_target || hms_argument_number(arguments, "target", &stop->target, error));
}

static bool apply_mode(const hms_arguments *arguments, Hms__Options *options, hms_error *error) {
    bool is_inline = hms_argument(arguments, "inline");
    bool has_workers = hms_argument(arguments, "workers");
    uint64_t workers = options->workers;
    if (is_inline && hms_argument(arguments, "lockstep"))
        return hms_fail(error, HMS_BAD_INPUT, "choose one of --inline and --lockstep");
    if (!hms_argument_count(arguments, "workers", 0, MOST_WORKERS, &workers, error))
        return false;
    options->has_workers = options->has_workers || has_workers;
    options->workers = (uint32_t)workers;
    if (is_inline)
        options->mode = HMS__OPTIONS__MODE__INLINE;
    else if (hms_argument(arguments, "lockstep"))
        options->mode = HMS__OPTIONS__MODE__LOCKSTEP;
    else if ((has_workers || hms_network_options_are_given(arguments)) &&
             options->mode == HMS__OPTIONS__MODE__INLINE)
        options->mode = HMS__OPTIONS__MODE__PROCESSES;
    return true;
}

static bool is_same_file(const char *path, const char *folder, const char *name) {
    char *other = hms_path_join(folder, name);
    struct stat a, b;
    bool same = stat(path, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) &&
                a.st_dev == b.st_dev && a.st_ino == b.st_ino;
    free(other);
    return same;
}

static bool is_input(const char *path, const Hms__Problem *problem) {
    bool found = false;
    for (size_t k = 0; k < problem->n_sources; k++)
        found = found || is_same_file(path, "", problem->sources[k]);
    for (size_t k = 0; k < problem->model->n_files; k++)
        found = found || is_same_file(path, problem->model->folder, problem->model->files[k]);
    return found;
}

bool hms_launch_apply(const hms_arguments *arguments, Hms__Problem *problem, Hms__Options *options,
                      hms_error *error) {
    const char *tap = hms_argument(arguments, "tap");
    if (hms_argument(arguments, "attached"))
        prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (tap && is_input(tap, problem))
        return hms_fail(error, HMS_BAD_INPUT, "--tap would overwrite %s, which the problem needs",
                        tap);
    if (tap) {
        char *here = getcwd(NULL, 0), *path = hms_path_join(here ? here : "", tap);
        hms_set_text(&options->tap, path);
        free(path);
        free(here);
    }
    problem->stop->posterior |= hms_argument(arguments, "posterior") != NULL;
    return (!problem->stop->posterior || hms_problem_check_posterior(problem, error)) &&
           apply_stop(arguments, problem->stop, error) && apply_mode(arguments, options, error) &&
           hms_network_options_apply(arguments, problem, options, error) &&
           hms_session_fits(problem, options, error);
}

static bool open_tap(const Hms__Options *options, bool append, int *descriptor, hms_error *error) {
    *descriptor = *options->tap ? hms_session_open_tap(options->tap, append, error) : -1;
    return !*options->tap || *descriptor >= 0;
}

static bool open_dashboard(const char *run, const hms_arguments *arguments,
                           hms_companion **dashboard, hms_error *error) {
    uint64_t port = 0;
    if (!hms_argument(arguments, "watch"))
        return !hms_argument(arguments, "port") ||
               hms_fail(error, HMS_BAD_INPUT, "--port is the dashboard's, so it needs --watch");
    return hms_argument_count(arguments, "port", 0, UINT16_MAX, &port, error) &&
           (*dashboard = hms_companion_start(run, (uint16_t)port, error));
}

bool hms_launch_open_onlookers(const hms_run_folder *run, const hms_arguments *arguments,
                               bool append, hms_onlookers *onlookers, hms_error *error) {
    *onlookers = (hms_onlookers){.tap = -1};
    if (!open_dashboard(run->absolute_path, arguments, &onlookers->dashboard, error) ||
        !open_tap(run->options, append, &onlookers->tap, error)) {
        hms_companion_stop(&onlookers->dashboard);
        return false;
    }
    if (onlookers->dashboard) {
        fprintf(hms_argument(arguments, "json") ? stderr : stdout, "%s\n",
                hms_companion_url(onlookers->dashboard));
        fflush(stdout);
    }
    return true;
}

static void show_progress(void *progress, const Hms__Answer *summary) {
    hms_progress_show(progress, summary);
}

static void show_warning(void *progress, const char *text) {
    hms_progress_clear(progress);
    fprintf(stderr, "hms: %s\n", text);
}

/* Whatever a model prints meanwhile goes to standard error. */
static Hms__Standing *search(hms_run_folder *run, int tap, bool is_attached) {
    hms_progress progress = hms_progress_begin(run->problem);
    progress.as_json = is_attached;
    hms_observer observer = {&progress, show_progress, show_warning, tap};
    int output = hms_output_divert();
    Hms__Standing *standing = hms_session_run(run, &observer);
    hms_output_restore(output);
    hms_progress_clear(&progress);
    return standing;
}

static bool present(const hms_run_folder *run, const Hms__Standing *standing, bool as_json,
                    hms_error *error) {
    if (run->problem->n_parameters > HMS_MOST_PARAMETERS_TO_SEARCH)
        fputs("hms: writing the results\n", stderr);
    hms_reader *reader = hms_reader_of_store(run->store);
    hms_result *result = hms_result_read(reader, standing, error);
    bool written = false;
    if (result) {
        json_t *json = hms_result_json(result, reader);
        written = hms_result_write_files(run, result, json, reader, error);
        if (as_json)
            hms_json_print(json_incref(json));
        else
            hms_result_print(result, run->path);
        json_decref(json);
    }
    hms_result_destroy(&result);
    hms_reader_close(&reader);
    return written;
}

int hms_launch(hms_run_folder **run, const hms_arguments *arguments, hms_onlookers *onlookers) {
    Hms__Standing *standing = search(*run, onlookers->tap, hms_argument(arguments, "attached"));
    if (onlookers->tap >= 0)
        close(onlookers->tap);
    hms_error error;
    bool as_json = hms_argument(arguments, "json");
    bool written = present(*run, standing, as_json, &error);
    if (written && !as_json)
        printf("\nThe run is in %s.\n", (*run)->path);
    fflush(stdout);

    int status = written ? 0 : hms_error_report(&error);
    if (standing->ending == HMS__ENDING__FAILED) {
        fprintf(stderr, "hms: %s\n", standing->message);
        status = HMS_FAILED;
    } else if (standing->ending == HMS__ENDING__INTERRUPTED) {
        fprintf(stderr, "hms: interrupted; 'hms resume %s' carries on\n", (*run)->path);
        status = INTERRUPTED_STATUS;
    }
    hms_message_free(standing);
    hms_session_tidy(*run);
    hms_run_folder_close(run);
    hms_companion_stop(&onlookers->dashboard);
    return status;
}
