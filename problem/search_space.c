#include "problem/search_space.h"

#include <math.h>

#include "problem/parameters.h"
#include "support/memory.h"
#include "support/random.h"

enum { PROJECTED_TRIES = 30, PLAIN_TRIES = 20000 };

typedef struct {
    const Hms__Problem *problem;
    hms_formulas *formulas;
    double *all;
} compiled_constraints;

static void find_excess(void *context, const double *values, double *excess) {
    const compiled_constraints *self = context;
    hms_problem_expand_with(self->problem, self->formulas, values, self->all);
    for (size_t k = 0; k < self->problem->n_constraints; k++)
        excess[k] = hms_formulas_excess(self->formulas, k, self->all);
}

static void destroy_constraints(void *context) {
    compiled_constraints *self = context;
    hms_formulas_destroy(&self->formulas);
    free(self->all);
    free(self);
}

static void constrain(hms_space *space, const Hms__Problem *problem) {
    hms_error ignored;
    hms_formulas *formulas = problem->n_constraints ? hms_formulas_new(problem, &ignored) : NULL;
    if (!formulas)
        return;
    compiled_constraints compiled = {problem, formulas,
                                     hms_alloc(problem->n_parameters, sizeof(double))};
    hms_constraints *constraints = &space->constraints;
    *constraints = (hms_constraints){problem->n_constraints, find_excess, destroy_constraints,
                                     .context = hms_copy(&compiled, 1, sizeof compiled)};
    if (problem->n_allowed == space->n)
        constraints->allowed = hms_copy(problem->allowed, space->n, sizeof *problem->allowed);
    for (size_t i = 0, axis = 0; i < problem->n_parameters; i++) {
        bool is_searched = problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED;
        if (is_searched && hms_formulas_constrain(formulas, i))
            HMS_PUSH(constraints->axes, constraints->n_axes, axis);
        axis += is_searched;
    }
}

static hms_axis axis_of(const Hms__Parameter *parameter) {
    uint32_t format = parameter->field_digits ? parameter->field_digits : parameter->field_places;
    return (hms_axis){.lower = parameter->lower,
                      .upper = parameter->upper,
                      .log = parameter->log,
                      .integer = parameter->integer,
                      .start = parameter->start,
                      .step = parameter->step,
                      .least_step = parameter->least_step,
                      .field_width = parameter->integer ? 0
                                     : format           ? format + 1
                                                        : parameter->field_width,
                      .field_plain = parameter->field_plain,
                      .scale = hms_parameter_scale(parameter),
                      .offset = parameter->offset,
                      .field_digits = (int)parameter->field_digits,
                      .field_places = (int)parameter->field_places};
}

static hms_space *make_space(const Hms__Problem *problem, bool holds_starts) {
    hms_axis *axes = hms_alloc(problem->n_parameters, sizeof *axes);
    size_t n = 0;
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED)
            axes[n++] = axis_of(problem->parameters[i]);
    hms_space *space = hms_space_new(axes, n);
    for (hms_axis *axis = space->axes; holds_starts && axis < space->axes + n; axis++)
        if (!isnan(axis->start))
            axis->lower = axis->upper = axis->start;
    constrain(space, problem);
    free(axes);
    return space;
}

hms_space *hms_problem_space(const Hms__Problem *problem) {
    return make_space(problem, false);
}

static bool search_allowed(const hms_space *space, double *point) {
    hms_random random = hms_random_stream(0, 0);
    hms_space_start(space, point);
    for (int attempt = 0; attempt < PLAIN_TRIES; attempt++) {
        if (attempt < PROJECTED_TRIES ? hms_space_project(space, point)
                                      : hms_space_allows(space, point))
            return true;
        for (size_t j = 0; j < space->constraints.n_axes; j++) {
            size_t axis = space->constraints.axes[j];
            if (isnan(space->axes[axis].start))
                point[axis] =
                    space->lower[axis] + hms_random_uniform(&random) * space->extent[axis];
        }
    }
    return false;
}

static bool refuse(const Hms__Problem *problem, const hms_space *space, double *point,
                   hms_error *error) {
    size_t starts = 0, broken = 0;
    for (size_t j = 0; j < space->constraints.n_axes; j++)
        starts += !isnan(space->axes[space->constraints.axes[j]].start);
    if (starts < space->constraints.n_axes)
        return hms_fail_key(
            error, "constraints",
            "no point was found inside the bounds%s that keeps all the constraints; "
            "if there is one, give it as the parameters' start",
            starts ? ", with the values that are given," : "");
    double *excess = hms_alloc(problem->n_constraints, sizeof *excess);
    for (size_t i = 0; i < space->n; i++)
        point[i] = hms_space_value(space, i, point[i]);
    find_excess(space->constraints.context, point, excess);
    while (broken + 1 < problem->n_constraints && excess[broken] <= 0)
        broken++;
    free(excess);
    return hms_fail_key(error, "constraints",
                        "the values that are given break the constraint '%.200s'",
                        problem->constraints[broken]->text);
}

bool hms_problem_find_allowed(Hms__Problem *problem, hms_error *error) {
    if (!problem->n_constraints)
        return true;
    problem->n_allowed = 0;
    hms_space *space = make_space(problem, true);
    double *point = hms_alloc(space->n, sizeof *point);
    bool found = search_allowed(space, point) || refuse(problem, space, point, error);
    if (found) {
        problem->allowed = hms_resize(problem->allowed, space->n + 1, sizeof *problem->allowed);
        problem->n_allowed = space->n;
        hms_space_values(space, point, problem->allowed);
    }
    free(point);
    hms_space_destroy(&space);
    return found;
}
