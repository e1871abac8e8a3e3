#include "problem/parameters.h"

size_t hms_problem_searched(const Hms__Problem *problem) {
    size_t count = 0;
    for (size_t i = 0; i < problem->n_parameters; i++)
        count += problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED;
    return count;
}

void hms_problem_expand_with(const Hms__Problem *problem, hms_formulas *formulas,
                             const double *values, double *all) {
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        all[i] = parameter->role == HMS__PARAMETER__ROLE__SEARCHED ? *values++ : parameter->start;
    }
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__TIED)
            all[i] = parameter->ratio * all[parameter->parent];
    }
    if (formulas)
        hms_formulas_derive(formulas, all);
}

void hms_problem_expand(const Hms__Problem *problem, const double *values, double *all) {
    hms_error ignored;
    hms_formulas *formulas =
        hms_problem_has_derived(problem) ? hms_formulas_new(problem, &ignored) : NULL;
    hms_problem_expand_with(problem, formulas, values, all);
    hms_formulas_destroy(&formulas);
}

double hms_problem_signed(const Hms__Problem *problem, double objective) {
    return problem->maximize ? 0 - objective : objective;
}

double hms_parameter_scale(const Hms__Parameter *parameter) {
    return parameter->scale != 0 ? parameter->scale : 1;
}

void hms_problem_model_input(const Hms__Problem *problem, double *x) {
    for (size_t i = 0; i < problem->n_parameters; i++)
        x[i] = x[i] * hms_parameter_scale(problem->parameters[i]) + problem->parameters[i]->offset;
}
