#include "problem/point_json.h"

#include "problem/objective/objective.h"
#include "problem/parameters.h"
#include "support/memory.h"

json_t *hms_parameters_json(const Hms__Problem *problem, const double *values) {
    double *all = hms_alloc(problem->n_parameters, sizeof *all);
    hms_problem_expand(problem, values, all);
    json_t *object = json_object();
    for (size_t i = 0; i < problem->n_parameters; i++)
        hms_json_set(object, problem->parameters[i]->name, hms_json_number(all[i]));
    free(all);
    return object;
}

json_t *hms_groups_json(const Hms__Problem *problem, const double *values, const double *outputs) {
    if (problem->n_groups == 0)
        return NULL;
    double *shares = hms_alloc(problem->n_groups, sizeof *shares);
    hms_objective *objective = hms_objective_new(problem);
    hms_objective_by_group(objective, values, outputs, shares);
    hms_objective_destroy(&objective);
    json_t *object = json_object();
    for (size_t i = 0; i < problem->n_groups; i++)
        hms_json_set(object, problem->groups[i], hms_json_number(shares[i]));
    free(shares);
    return object;
}

json_t *hms_misfit_json(const Hms__Problem *problem, const double *values, const double *outputs) {
    hms_objective *objective = hms_objective_new(problem);
    double misfit = hms_objective_misfit(objective, values, outputs);
    hms_objective_destroy(&objective);
    return hms_json_number(misfit);
}
