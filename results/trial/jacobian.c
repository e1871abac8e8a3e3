#include "results/trial/jacobian.h"

#include <math.h>
#include <stdio.h>

#include "problem/observations.h"
#include "problem/pest/results.h"
#include "problem/search_space.h"
#include "support/clock.h"
#include "support/memory.h"

/* Without a step of the user's: this share of the value, or of the range where the value is 0. */
static const double USUAL_STEP = 1e-3;
static const double SECONDS_BETWEEN_NOTES = 10;

/* The coordinate to step to: in the value, as PEST does, and inside the bounds. It is the start's
 * own if the model cannot be given another. */
static double displace(const hms_space *space, size_t axis, double value, double sign) {
    const hms_axis *rules = &space->axes[axis];
    double step = fmax(rules->step * fabs(value), rules->least_step);
    step = step > 0 ? step : USUAL_STEP * (value != 0 ? fabs(value) : space->extent[axis]);
    if (value + step > rules->upper && value - rules->lower > rules->upper - value)
        sign = -sign;
    double from = hms_space_snap(space, axis, hms_space_coordinate(space, axis, value)), to = from;
    for (int doublings = 0; to == from && doublings < 20; doublings++)
        to = hms_space_snap(
            space, axis, hms_space_coordinate(space, axis, value + sign * ldexp(step, doublings)));
    return to;
}

typedef struct {
    hms_trial *trial;
    hms_space *space;
    size_t level, n_outputs;
    const double *outputs;
    double *values, *slopes;
} differences;

static bool take_column(const differences *self, size_t axis, double sign, hms_error *error) {
    const hms_space *space = self->space;
    double value = self->values[axis], to = displace(space, axis, value, sign);
    double step = to - hms_space_snap(space, axis, hms_space_coordinate(space, axis, value));
    if (step == 0)
        return sign > 0 && hms_fail(error, HMS_FAILED, "its value cannot be changed");
    hms_outcome outcome = {0};
    self->values[axis] = hms_space_value(space, axis, to);
    bool ran = hms_trial_call(self->trial, self->values, self->level, &outcome, error);
    self->values[axis] = value;
    for (size_t i = 0; ran && i < self->n_outputs; i++)
        self->slopes[i * space->n + axis] = (outcome.outputs[i] - self->outputs[i]) / step;
    free(outcome.outputs);
    return ran;
}

static bool take_columns(const differences *self, const Hms__Problem *problem, hms_error *error) {
    double noted = hms_clock();
    for (size_t i = 0, axis = 0; i < problem->n_parameters; i++) {
        if (problem->parameters[i]->role != HMS__PARAMETER__ROLE__SEARCHED)
            continue;
        if (!take_column(self, axis, 1, error) &&
            (hms_trial_interrupted() || !take_column(self, axis, -1, error)))
            return hms_error_prefix(error, "no derivative by '%s': ", problem->parameters[i]->name);
        axis++;
        if (hms_clock() - noted > SECONDS_BETWEEN_NOTES) {
            fprintf(stderr, "hms: %zu of the Jacobian's %zu columns\n", axis, self->space->n);
            noted = hms_clock();
        }
    }
    return true;
}

bool hms_trial_write_jacobian(hms_trial *trial, const Hms__Problem *problem, const double *values,
                              const double *outputs, hms_evaluation_options options,
                              hms_error *error) {
    hms_space *space = hms_problem_space(problem);
    size_t count = hms_problem_outputs(problem);
    differences self = {trial,
                        space,
                        options.level,
                        count,
                        outputs,
                        hms_copy(values, space->n, sizeof *values),
                        hms_alloc(count * space->n, sizeof(double))};
    bool written = (space->n || hms_fail(error, HMS_BAD_INPUT,
                                         "every parameter is fixed: there is no Jacobian")) &&
                   take_columns(&self, problem, error) &&
                   hms_pest_write_jacobian(problem, options.jacobian, self.slopes, error);
    free(self.values);
    free(self.slopes);
    hms_space_destroy(&space);
    return written;
}
