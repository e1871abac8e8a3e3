#include "problem/trial/noise.h"

#include <math.h>

#include "problem/observations.h"
#include "problem/warnings.h"
#include "solvers/inference/review.h"
#include "support/buffer.h"
#include "support/memory.h"

/* Of the move that showed an effect. */
static const double LITTLE = 0.004;

/* The outputs that count, less those of the start; NULL if the call failed. The caller frees it. */
static double *change_at(hms_trial *trial, const Hms__Problem *problem, const double *values,
                         const double *outputs) {
    hms_outcome outcome;
    hms_error error;
    if (hms_trial_interrupted())
        return NULL;
    if (!hms_trial_call(trial, values, hms_finest_level(problem), &outcome, &error)) {
        free(outcome.outputs);
        return NULL;
    }
    for (size_t i = 0; i < hms_problem_outputs(problem); i++) {
        bool counts = !problem->observations || hms_observation_counts(problem->observations, i);
        outcome.outputs[i] = counts ? outcome.outputs[i] - outputs[i] : 0;
    }
    return outcome.outputs;
}

bool hms_trial_is_stochastic(hms_trial *trial, const Hms__Problem *problem, const double *values,
                             const double *outputs, Hms__Warnings **warnings) {
    double *change = change_at(trial, problem, values, outputs);
    bool differs = change && hms_calls_differ(hms_outputs_distance(problem, change, NULL),
                                              hms_outputs_distance(problem, outputs, NULL));
    if (differs)
        hms_warn(warnings, "stochastic", HMS_STOCHASTIC);
    free(change);
    return differs;
}

/* A smooth model's change is in proportion to a little move, or at a turning point to its square.
 * One that stands still, or leaps and then goes no further, has steps. */
static bool is_rough(hms_trial *trial, const Hms__Problem *problem, double *value,
                     const double *values, const double *outputs, const hms_effect *effect) {
    double start = *value, step = LITTLE * (effect->moved_to - start), sizes[2] = {NAN, NAN};
    for (int k = 0; k < 2 && (!k || sizes[0] > 10 * LITTLE * effect->size); k++) {
        *value = start + (k ? step / 4 : step);
        double *change = change_at(trial, problem, values, outputs);
        sizes[k] = change ? hms_outputs_distance(problem, change, NULL) : NAN;
        free(change);
    }
    *value = start;
    return sizes[0] == 0 || sizes[1] == 0 || sizes[1] > 0.7 * sizes[0];
}

void hms_trial_find_roughness(hms_trial *trial, const Hms__Problem *problem, const double *values,
                              const double *outputs, const hms_effect *effects, size_t count,
                              Hms__Warnings **warnings) {
    double *point = hms_copy(values, count, sizeof *point);
    double least = 1e-3 * hms_outputs_distance(problem, outputs, NULL);
    hms_buffer names = {0};
    for (size_t i = 0; i < count; i++)
        if (effects[i].size > least && !effects[i].parameter->integer &&
            !effects[i].parameter->field_width &&
            is_rough(trial, problem, &point[i], point, outputs, &effects[i]))
            hms_buffer_format(&names, "%s%s", names.size ? ", " : "", effects[i].parameter->name);
    if (names.size)
        hms_warn(warnings, "rough",
                 "The outputs change in steps along %s: a small move did nothing, or as much as "
                 "one four times as large. Look for thresholds, loose solver tolerances or too "
                 "few printed digits in the model.",
                 names.data);
    hms_buffer_free(&names);
    free(point);
}
