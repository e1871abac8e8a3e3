#include "agents/common/setup.h"

#include "agents/common/packing.h"
#include "problem/objective/errors.h"
#include "problem/objective/objective.h"
#include "problem/prior/response.h"
#include "problem/strategy.h"

static Hms__Problem *constrained_part(const Hms__Problem *problem) {
    Hms__Problem part = HMS__PROBLEM__INIT;
    HMS_LEND(&part, parameters, problem->parameters, problem->n_parameters);
    HMS_LEND(&part, constraints, problem->constraints, problem->n_constraints);
    HMS_LEND(&part, allowed, problem->allowed, problem->n_allowed);
    return problem->n_constraints ? hms_message_clone(&part) : NULL;
}

Hms__Setup *hms_setup_new(const Hms__Problem *problem, size_t residuals) {
    Hms__Setup *setup = hms_message_new(&hms__setup__descriptor);
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED)
            HMS_PUSH(setup->parameters, setup->n_parameters,
                     hms_message_clone(problem->parameters[i]));
    setup->residuals = residuals;
    setup->has_jacobian = problem->model->has_jacobian;
    setup->levels = (uint32_t)hms_problem_levels(problem);
    setup->has_accuracy = problem->model->n_accuracy > 1;
    setup->strategy = hms_message_clone(problem->strategy);
    setup->seed = problem->seed;
    setup->constrained = constrained_part(problem);
    hms_objective *objective = hms_objective_new(problem);
    setup->terms = hms_objective_terms(objective, &setup->n_terms);
    hms_objective_destroy(&objective);
    if (problem->stop->posterior)
        setup->errors = hms_problem_errors(problem, &setup->n_errors);

    if (hms_strategy_is_ensemble(problem->strategy)) {
        hms_responder *responder = hms_responder_new(problem);
        setup->ensemble = hms_responder_task(responder);
        setup->residuals = hms_response_size(responder);
        hms_responder_destroy(&responder);
    }
    return setup;
}

hms_space *hms_setup_space(const Hms__Setup *setup) {
    Hms__Problem searched = HMS__PROBLEM__INIT;
    HMS_LEND(&searched, parameters, setup->parameters, setup->n_parameters);
    return hms_problem_space(setup->constrained ? setup->constrained : &searched);
}

size_t hms_problem_levels(const Hms__Problem *problem) {
    const Hms__Model *model = problem->model;
    return model->n_accuracy ? model->n_accuracy
           : model->n_cost   ? model->n_cost
                             : hms_strategy_depth(problem->strategy);
}

uint32_t hms_setup_level(const Hms__Setup *setup, size_t depth) {
    size_t deepest = hms_strategy_depth(setup->strategy) - 1, finest = setup->levels - 1;
    return (uint32_t)(depth >= deepest ? finest : depth * finest / deepest);
}

bool hms_setup_is_finest(const Hms__Setup *setup, uint32_t level) {
    return !setup->has_accuracy || level + 1 == setup->levels;
}

void hms_setup_lengths(const Hms__Setup *setup, const hms_space *space, double *length) {
    bool in_own_units = HMS_SETTING(setup->strategy, "lengths", 0) != 0;
    for (size_t i = 0; i < space->n; i++)
        length[i] = in_own_units ? 1 / space->extent[i] : 1;
}
