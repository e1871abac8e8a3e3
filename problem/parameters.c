#include "problem/parameters.h"

size_t hms_problem_searched(const Hms__Problem *problem) {
    size_t count = 0;
    for (size_t i = 0; i < problem->n_parameters; i++)
        count += problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED;
    return count;
}

void hms_problem_expand(const Hms__Problem *problem, const double *values, double *all) {
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        all[i] = parameter->role == HMS__PARAMETER__ROLE__SEARCHED ? *values++ : parameter->start;
    }
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__TIED)
            all[i] = parameter->ratio * all[parameter->parent];
    }
}

double hms_parameter_scale(const Hms__Parameter *parameter) {
    return parameter->scale != 0 ? parameter->scale : 1;
}

void hms_problem_model_input(const Hms__Problem *problem, const double *values, double *x) {
    hms_problem_expand(problem, values, x);
    for (size_t i = 0; i < problem->n_parameters; i++)
        x[i] = x[i] * hms_parameter_scale(problem->parameters[i]) + problem->parameters[i]->offset;
}
