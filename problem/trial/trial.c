#include "problem/trial/trial.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "solvers/forward/files/tree.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/json.h"
#include "support/memory.h"
#include "support/output.h"

enum { INTERRUPTED_STATUS = 130 };

static const int SIGNALS[] = {SIGINT, SIGTERM, SIGHUP};
static atomic_bool interrupted;

struct hms_trial {
    const Hms__Problem *problem;
    hms_solver *solver;
    hms_objective *objective;
    char *folder, *work_folder, *failure_folder;
    int saved_output;
    struct sigaction saved_actions[HMS_COUNT(SIGNALS)];
};

static void interrupt(int signal_number) {
    (void)signal_number;
    interrupted = true;
}

static void shield(hms_trial *trial) {
    trial->saved_output = hms_output_divert();
    /* A second Ctrl-C ends the program, should a model not return. */
    struct sigaction action = {.sa_handler = interrupt, .sa_flags = SA_RESETHAND};
    for (size_t i = 0; i < HMS_COUNT(SIGNALS); i++)
        if (sigaction(SIGNALS[i], NULL, &trial->saved_actions[i]) == 0 &&
            trial->saved_actions[i].sa_handler != SIG_IGN)
            sigaction(SIGNALS[i], &action, NULL);
}

static void unshield(const hms_trial *trial) {
    for (size_t i = 0; i < HMS_COUNT(SIGNALS); i++)
        sigaction(SIGNALS[i], &trial->saved_actions[i], NULL);
    hms_output_restore(trial->saved_output);
}

hms_trial *hms_trial_open(const Hms__Problem *problem, hms_error *error) {
    for (size_t i = 0; i < problem->n_notices; i++)
        fprintf(stderr, "hms: %s\n", problem->notices[i]);
    const char *temporary = getenv("TMPDIR");
    char *folder =
        hms_path_join(temporary && *temporary == '/' ? temporary : "/tmp", "hms-trial-XXXXXX");
    if (!mkdtemp(folder)) {
        hms_fail(error, HMS_FAILED, "cannot make the folder %s: %s", folder, strerror(errno));
        free(folder);
        return NULL;
    }
    hms_trial *trial = hms_alloc(1, sizeof *trial);
    *trial = (hms_trial){.problem = problem,
                         .objective = hms_objective_new(problem),
                         .folder = folder,
                         .work_folder = hms_path_join(folder, "work"),
                         .failure_folder = hms_path_join(folder, "failures")};
    shield(trial);
    hms_solver_place place = {trial->work_folder, trial->failure_folder, .cancel = &interrupted};
    trial->solver = hms_solver_open(problem, &place, error);
    if (!trial->solver)
        hms_trial_close(&trial);
    return trial;
}

void hms_trial_close(hms_trial **trial) {
    hms_trial *self = *trial;
    if (!self)
        return;
    hms_solver_close(&self->solver);
    /* The folders of failed calls stay: their errors point to them. */
    hms_tree_remove(self->work_folder);
    rmdir(self->failure_folder);
    rmdir(self->folder);
    unshield(self);
    hms_objective_destroy(&self->objective);
    free(self->folder);
    free(self->work_folder);
    free(self->failure_folder);
    free(self);
    *trial = NULL;
}

static bool explain_objective(const Hms__Problem *problem, const double *outputs,
                              hms_error *error) {
    const Hms__Observations *observations = problem->observations;
    if (!observations)
        return hms_fail(error, HMS_FAILED, "the model gave %s",
                        isnan(*outputs) ? "NaN" : "infinity");
    char *const *names = hms_output_names(problem);
    for (size_t i = 0; i < observations->n_values; i++) {
        double output = outputs[i];
        if (hms_observation_counts(observations, i) &&
            !(isfinite(output) && isfinite(hms_observations_transform(observations, i, output))))
            return hms_fail(
                error, HMS_FAILED, "the model gave %g for observation %zu%s%s%s",
                isnan(output) ? NAN : output, i + 1, names ? ", " : "", names ? names[i] : "",
                isfinite(output) ? ", which is outside the range that the transform takes" : "");
    }
    return hms_fail(error, HMS_FAILED, "the objective is too large to compute");
}

bool hms_trial_call(hms_trial *trial, const double *values, size_t level, hms_outcome *outcome,
                    hms_error *error) {
    *outcome =
        (hms_outcome){.outputs = hms_alloc(hms_problem_outputs(trial->problem), sizeof(double))};
    *error = (hms_error){0};
    double start = hms_clock();
    hms_call_status status =
        hms_solver_call(trial->solver, values, level, false, outcome->outputs, error);
    outcome->seconds = hms_clock() - start;
    if (status != HMS_CALL_OK || interrupted)
        return hms_fail(error, HMS_FAILED, "the model failed (%s): %s",
                        hms_call_status_name(status), error->text);
    outcome->objective = hms_problem_signed(
        trial->problem, hms_objective_value(trial->objective, values, outcome->outputs, NULL));
    return isfinite(outcome->objective) ||
           explain_objective(trial->problem, outcome->outputs, error);
}

static bool is_top(const char *path, const char *relative, const struct stat *status,
                   void *context) {
    (void)path;
    (void)context;
    return !*relative && S_ISDIR(status->st_mode);
}

bool hms_trial_check_keep(const char *folder, hms_error *error) {
    struct stat status;
    return lstat(folder, &status) != 0 ||
           hms_tree_walk(folder, &(hms_tree_rules){0}, is_top, NULL) ||
           hms_fail(
               error, HMS_BAD_INPUT,
               "%s is there already, and --keep overwrites nothing; name a new or empty folder",
               folder);
}

bool hms_trial_keep(const hms_trial *trial, const char *folder, hms_error *error) {
    const char *copy = hms_solver_copy(trial->solver);
    if (!copy)
        return hms_fail(
            error, HMS_BAD_INPUT,
            "--keep has nothing to keep: a %s model has no folder of input and output files",
            trial->problem->model->kind);
    return hms_folder_make(folder, error) &&
           hms_tree_copy(copy, folder, &(hms_tree_rules){.keeps_links = true}, error);
}

const Hms__Warnings *hms_trial_warnings(const hms_trial *trial) {
    return trial ? hms_solver_warnings(trial->solver) : NULL;
}

bool hms_trial_interrupted(void) {
    return interrupted;
}

int hms_trial_report(const hms_error *error) {
    return interrupted ? INTERRUPTED_STATUS : hms_error_report(error);
}

double *hms_start_values(const Hms__Problem *problem) {
    if (problem->n_allowed)
        return hms_copy(problem->allowed, problem->n_allowed, sizeof *problem->allowed);
    double *values = hms_alloc(problem->n_parameters, sizeof *values), *next = values;
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        double lower = parameter->lower, upper = parameter->upper;
        if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED)
            *next++ = !isnan(parameter->start) ? parameter->start
                      : parameter->log
                          ? fmin(fmax(pow(10, (log10(lower) + log10(upper)) / 2), lower), upper)
                          : lower / 2 + upper / 2;
        if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED && parameter->integer)
            next[-1] = round(next[-1]) + 0.0;
    }
    return values;
}

size_t hms_finest_level(const Hms__Problem *problem) {
    return problem->model->n_accuracy ? problem->model->n_accuracy - 1 : 0;
}

char *const *hms_output_names(const Hms__Problem *problem) {
    if (problem->observations && problem->observations->n_names)
        return problem->observations->names;
    const Hms__Model *model = problem->model;
    return model->n_output_names == hms_problem_outputs(problem) ? model->output_names : NULL;
}
