#include "results/trial/check.h"

#include <string.h>

#include "problem/describe.h"
#include "problem/parameters.h"
#include "problem/prior/method.h"
#include "problem/series/describe.h"
#include "problem/trial/noise.h"
#include "problem/warnings.h"
#include "results/scores/scores.h"
#include "runtime/hosts/needs.h"
#include "solvers/forward/kinds.h"
#include "support/json.h"
#include "support/memory.h"

typedef struct {
    const Hms__Problem *problem;
    double *values;
    hms_outcome outcome;
    hms_effect *effects; /* NULL if the parameters were not moved. */
    size_t n_effects;
    bool is_stochastic; /* Its outputs then change whatever is moved. */
    Hms__Warnings *warnings;
} findings;

/* A slow model, or one with many parameters, is not moved a second time. */
static const double MOST_SECONDS_TO_PROBE = 30;
enum { MOST_PROBED = 100 };

static void listen_for_noise(findings *found, hms_trial *trial) {
    const double *outputs = found->outcome.outputs;
    found->is_stochastic =
        hms_trial_is_stochastic(trial, found->problem, found->values, outputs, &found->warnings);
    if (!found->is_stochastic && found->n_effects <= MOST_PROBED &&
        found->outcome.seconds * (double)found->n_effects < MOST_SECONDS_TO_PROBE)
        hms_trial_find_roughness(trial, found->problem, found->values, outputs, found->effects,
                                 found->n_effects, &found->warnings);
}

static bool examine(findings *found, bool with_moves, hms_error *error) {
    const Hms__Problem *problem = found->problem;
    hms_trial *trial = hms_trial_open(problem, error);
    bool ran = trial && hms_trial_call(trial, found->values, hms_finest_level(problem),
                                       &found->outcome, error);
    if (ran && with_moves) {
        found->n_effects = hms_problem_searched(problem);
        if (found->outcome.seconds > 2)
            fprintf(stderr,
                    "hms: one run took %.3g s; moving each parameter and repeating it takes %zu "
                    "more, which --once "
                    "leaves out\n",
                    found->outcome.seconds, found->n_effects + 1);
        found->effects = hms_effects_find(trial, problem, found->values, found->outcome.outputs);
        listen_for_noise(found, trial);
    }
    hms_warnings_add_all(&found->warnings, hms_trial_warnings(trial));
    hms_trial_close(&trial);
    return ran && !hms_trial_interrupted();
}

static json_t *description_json(const Hms__Problem *problem) {
    json_t *answer = hms_problem_json(problem);
    hms_needs needs = hms_needs_of(problem);
    hms_json_set(answer, "needs", hms_needs_json(&needs));
    return answer;
}

static void print_description(const Hms__Problem *problem) {
    hms_problem_print(problem);
    hms_needs needs = hms_needs_of(problem);
    char *text = hms_needs_text(&needs);
    printf("\nA run %s.\n", text);
    free(text);
}

static void print_json(const findings *found) {
    json_t *answer = description_json(found->problem);
    hms_json_set(answer, "point", hms_parameters_json(found->problem, found->values));
    hms_json_set(answer, "objective", hms_json_number(found->outcome.objective));
    hms_json_set(answer, "groups",
                 hms_groups_json(found->problem, found->values, found->outcome.outputs));
    hms_json_set(answer, "joined", hms_joins_json(found->problem, found->outcome.outputs));
    hms_json_set(answer, "scores", hms_scores_json(found->problem, found->outcome.outputs));
    hms_json_set(answer, "seconds", hms_json_number(found->outcome.seconds));
    hms_json_set(answer, "warnings", hms_warnings_json(found->warnings));
    if (found->effects) {
        json_t *idle = json_array(), *failed = json_object();
        for (const hms_effect *effect = found->effects; effect < found->effects + found->n_effects;
             effect++)
            if (effect->kind == HMS_NO_EFFECT)
                json_array_append_new(idle, hms_json_text(effect->parameter->name));
            else if (effect->kind == HMS_MOVE_FAILED)
                hms_json_set(failed, effect->parameter->name, hms_json_text(effect->why));
        hms_json_set(answer, "no_effect", idle);
        hms_json_set(answer, "failed_moves", failed);
    }
    hms_json_print(answer);
}

static void print_effects(const findings *found) {
    size_t idle = 0, effective = 0;
    for (size_t i = 0; i < found->n_effects; i++) {
        const hms_effect *effect = &found->effects[i];
        const char *name = effect->parameter->name;
        if (effect->kind == HMS_NO_EFFECT)
            printf("Warning: %s has no effect: moving it from %.6g to %.6g changed no output that "
                   "counts.\n",
                   name, found->values[i], effect->moved_to);
        else if (effect->kind == HMS_MOVE_FAILED)
            printf("Warning: with %s moved to %.6g, %s\n", name, effect->moved_to, effect->why);
        else if (effect->kind == HMS_MOVE_FORBIDDEN)
            printf("%s was not tried: the constraints let it move only together with others.\n",
                   name);
        idle += effect->kind == HMS_NO_EFFECT;
        effective += effect->kind == HMS_HAS_EFFECT;
    }
    if (found->is_stochastic)
        puts("Whether each parameter changes the outputs cannot be told from single calls.");
    else if (effective == found->n_effects)
        puts("Every searched parameter changes the outputs.");
    else if (idle == found->n_effects)
        puts("Either the parameters do not reach the model, or it is flat around this point.");
}

static void print_text(const findings *found) {
    double seconds = found->outcome.seconds;
    printf("\nThe model ran in %.3g %s. The objective at the start is %.10g.\n",
           seconds < 1 ? 1000 * seconds : seconds, seconds < 1 ? "ms" : "s",
           found->outcome.objective);
    hms_joins_print(found->problem, found->outcome.outputs);
    if (found->effects)
        print_effects(found);
    hms_warnings_print(found->warnings);
}

static void print_unexamined(const Hms__Problem *problem, bool as_json) {
    if (as_json) {
        json_t *answer = description_json(problem);
        hms_json_set(answer, "warnings", hms_warnings_json(problem->warnings));
        hms_json_print(answer);
        return;
    }
    printf("\nThe problem is sound. The service '%s' was not called: it connects to 'hms run "
           "--listen HOST:PORT'.\n",
           problem->model->value);
    hms_warnings_print(problem->warnings);
}

bool hms_check_print(const Hms__Problem *problem, hms_check_options options, hms_error *error) {
    if (!hms_needs_can_be_met(problem, error))
        return false;
    if (!options.as_json)
        print_description(problem);
    if (strcmp(problem->model->kind, hms_service_kind.name) == 0) {
        print_unexamined(problem, options.as_json);
        return true;
    }
    findings found = {.problem = problem, .values = hms_start_values(problem)};
    hms_warnings_add_all(&found.warnings, problem->warnings);
    bool has_too_many = hms_problem_searched(problem) > HMS_MOST_PARAMETERS_TO_SEARCH;
    if (has_too_many && !options.once)
        fputs("hms: the parameters are too many to be moved one by one\n", stderr);
    bool sound = examine(&found, !options.once && !has_too_many, error);
    if (sound)
        (options.as_json ? print_json : print_text)(&found);
    hms_effects_free(found.effects, found.n_effects);
    free(found.outcome.outputs);
    hms_warnings_destroy(&found.warnings);
    free(found.values);
    return sound;
}
