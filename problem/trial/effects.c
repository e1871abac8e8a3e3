#include "problem/trial/effects.h"

#include <math.h>

#include "problem/observations.h"
#include "problem/search_space.h"
#include "support/memory.h"

/* Far enough to show in a few printed digits, and not a round share, which a periodic or symmetric
 * model might answer with the same value. */
static const double SHARE = 0.0731;
/* For bounds that are only placeholders: in decades, and as a multiple of the value. */
static const double LONGEST_LOG_MOVE = 0.3, LONGEST_RELATIVE_MOVE = 10;

enum { MOVES_TRIED = 12 };

static double moved(const Hms__Parameter *parameter, double value) {
    double lower = parameter->lower, upper = parameter->upper;
    if (parameter->log) {
        double factor = pow(10, fmin(SHARE * (log10(upper) - log10(lower)), LONGEST_LOG_MOVE));
        return value * factor <= upper ? value * factor : fmax(value / factor, lower);
    }
    double step = SHARE * (isfinite(upper - lower) ? upper - lower : value != 0 ? fabs(value) : 1);
    if (value != 0 && !isnan(parameter->start))
        step = fmin(step, fmax(LONGEST_RELATIVE_MOVE * fabs(value), 1));
    return value + step <= upper ? value + step : fmax(value - step, lower);
}

/* The usual move, or the first of ever shorter ones either way that the space allows. */
static void choose_move(const hms_space *space, double *values, size_t axis, hms_effect *effect) {
    const Hms__Parameter *parameter = effect->parameter;
    double value = values[axis], step = moved(parameter, value) - value;
    effect->moved_to = value;
    for (int i = 0; i < MOVES_TRIED && effect->moved_to == value; i++, step *= i % 2 ? -1 : -0.5) {
        double length = parameter->integer ? fmax(round(fabs(step)), 1) : fabs(step);
        values[axis] =
            fmin(fmax(value + copysign(length, step), parameter->lower), parameter->upper);
        if (hms_space_allows_values(space, values))
            effect->moved_to = values[axis];
    }
    values[axis] = value;
    if (effect->moved_to == value && space->constraints.count)
        effect->kind = HMS_MOVE_FORBIDDEN;
}

double hms_outputs_distance(const Hms__Problem *problem, const double *one, const double *other) {
    double distance = 0;
    for (size_t i = 0; i < hms_problem_outputs(problem); i++)
        if (!problem->observations || hms_observation_counts(problem->observations, i))
            distance = hypot(distance, one[i] - (other ? other[i] : 0));
    return distance;
}

/* Moves, one at a time, the parameters that have shown no effect so far. */
static void try_moves(hms_trial *trial, const Hms__Problem *problem, double *values,
                      const double *outputs, hms_effect *effects, size_t count) {
    for (size_t i = 0; i < count && !hms_trial_interrupted(); i++) {
        if (effects[i].kind != HMS_NO_EFFECT)
            continue;
        hms_outcome outcome;
        hms_error error;
        double value = values[i];
        values[i] = effects[i].moved_to;
        if (!hms_trial_call(trial, values, hms_finest_level(problem), &outcome, &error)) {
            effects[i].kind = HMS_MOVE_FAILED;
            effects[i].why = hms_copy_text(error.text);
        } else if ((effects[i].size = hms_outputs_distance(problem, outputs, outcome.outputs)) >
                   0) {
            effects[i].kind = HMS_HAS_EFFECT;
        }
        values[i] = value;
        free(outcome.outputs);
    }
}

/* In a*exp(-b*t), b does nothing while a is 0. Returns whether such a zero was moved away, with a
 * parameter left that it may have hidden. */
static bool leave_zeros(double *values, const hms_effect *effects, size_t count) {
    bool left = false, suspect = false;
    for (size_t i = 0; i < count; i++) {
        suspect |= effects[i].kind == HMS_NO_EFFECT;
        if (values[i] == 0 && effects[i].kind == HMS_HAS_EFFECT) {
            values[i] = effects[i].moved_to;
            left = true;
        }
    }
    return left && suspect;
}

hms_effect *hms_effects_find(hms_trial *trial, const Hms__Problem *problem, const double *values,
                             const double *outputs) {
    hms_effect *effects = hms_alloc(problem->n_parameters, sizeof *effects);
    size_t count = 0;
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED) {
            effects[count] = (hms_effect){parameter, HMS_NO_EFFECT, 0, NULL, 0};
            count++;
        }
    }
    double *point = hms_copy(values, count, sizeof *point);
    hms_space *space = hms_problem_space(problem);
    for (size_t i = 0; i < count; i++)
        choose_move(space, point, i, &effects[i]);
    hms_space_destroy(&space);
    try_moves(trial, problem, point, outputs, effects, count);
    if (leave_zeros(point, effects, count) && !hms_trial_interrupted()) {
        hms_outcome outcome;
        hms_error ignored;
        if (hms_trial_call(trial, point, hms_finest_level(problem), &outcome, &ignored))
            try_moves(trial, problem, point, outcome.outputs, effects, count);
        free(outcome.outputs);
    }
    free(point);
    return effects;
}

void hms_effects_free(hms_effect *effects, size_t count) {
    for (size_t i = 0; effects && i < count; i++)
        free(effects[i].why);
    free(effects);
}
