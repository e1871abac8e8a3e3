#include "problem/describe.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/series/describe.h"
#include "support/buffer.h"
#include "support/json.h"
#include "support/memory.h"

enum { MOST_SHOWN = 200, GLIMPSE = 20 };

static const char *const ROLES[] = {"searched", "fixed", "tied", "derived"};

static void print_parameter(const Hms__Problem *problem, const Hms__Parameter *parameter) {
    printf("  %-12s ", parameter->name);
    if (parameter->role == HMS__PARAMETER__ROLE__FIXED) {
        printf("fixed at %.10g\n", parameter->start);
    } else if (parameter->role == HMS__PARAMETER__ROLE__TIED) {
        printf("tied: %.10g times %s\n", parameter->ratio,
               problem->parameters[parameter->parent]->name);
    } else if (parameter->role == HMS__PARAMETER__ROLE__DERIVED) {
        printf("derived: %s%s\n", parameter->formula, parameter->integer ? ", rounded" : "");
    } else {
        printf("from %.10g to %.10g%s", parameter->lower, parameter->upper,
               parameter->log ? ", log scale" : "");
        if (parameter->integer)
            printf(", whole numbers");
        if (!isnan(parameter->start))
            printf(", start %.10g", parameter->start);
        putchar('\n');
    }
}

static void print_levels(const char *label, const double *values, size_t count) {
    if (count == 0)
        return;
    printf("  %-12s", label);
    for (size_t i = 0; i < count; i++)
        printf("%s %g", i ? "," : "", values[i]);
    putchar('\n');
}

static void print_model(const Hms__Model *model) {
    printf("Model          %s: %s\n", model->kind, model->value);
    print_levels("accuracy", model->accuracy, model->n_accuracy);
    print_levels("cost", model->cost, model->n_cost);
    if (model->timeout > 0)
        printf("  timeout      %g s\n", model->timeout);
    if (model->has_jacobian)
        puts("  derivatives  the model's own");
}

static void print_strategy(const Hms__Strategy *strategy) {
    printf("Strategy       %s", strategy->name);
    for (size_t i = 0; strategy->n_levels > 1 && i < strategy->n_levels; i++)
        printf("%s%s", i ? ", " : ": ", strategy->levels[i]->engine);
    putchar('\n');
}

static void print_stop(const Hms__Stop *stop, bool maximize) {
    hms_buffer limits = {0};
    if (stop->evaluations)
        hms_buffer_format(&limits, ", or after %" PRIu64 " evaluations", stop->evaluations);
    if (stop->seconds > 0)
        hms_buffer_format(&limits, ", or after %g s", stop->seconds);
    if (stop->minima)
        hms_buffer_format(&limits, ", or at %" PRIu32 " minima", stop->minima);
    if (!isnan(stop->target))
        hms_buffer_format(&limits, "%s an objective of %g or %s",
                          stop->minima ? " with" : ", or at", stop->target,
                          maximize ? "more" : "less");
    printf("Stop           %s\n",
           limits.size ? limits.data + strlen(", or ") : "when more search finds nothing new");
    hms_buffer_free(&limits);
}

static void print_prior(const Hms__Gaussian *prior) {
    size_t count = 0, correlated = 0;
    for (size_t axis = 0; axis < prior->n_sd; axis++)
        count += prior->sd[axis] > 0;
    for (size_t k = 0; k < prior->n_blocks; k++)
        correlated += prior->blocks[k]->n_members;
    printf("Prior          normal, of %zu parameters; %zu of them are correlated\n", count,
           correlated);
}

static void print_inference(const Hms__Problem *problem) {
    if (problem->observations && hms_count_inequalities(problem->observations))
        printf("Inequalities   %zu\n", hms_count_inequalities(problem->observations));
    if (problem->gaussian)
        print_prior(problem->gaussian);
    if (problem->regularisation)
        printf("Regularised    to a misfit of %g, accepting %g\n", problem->regularisation->target,
               problem->regularisation->acceptable);
    if (problem->n_forecasts)
        printf("Forecasts      %zu\n", problem->n_forecasts);
}

void hms_problem_print(const Hms__Problem *problem) {
    printf("Problem        %s\n", problem->name);
    printf("Parameters     %zu, of which %zu searched\n", problem->n_parameters,
           hms_problem_searched(problem));
    size_t shown = problem->n_parameters <= MOST_SHOWN ? problem->n_parameters : GLIMPSE;
    for (size_t i = 0; i < shown; i++)
        print_parameter(problem, problem->parameters[i]);
    if (shown < problem->n_parameters)
        printf("  and %zu more, which --json lists\n", problem->n_parameters - shown);
    for (size_t k = 0; k < problem->n_constraints; k++)
        printf("%-14s %s\n", k ? "" : "Constraints", problem->constraints[k]->text);
    hms_observations_print(problem);
    print_inference(problem);
    print_model(problem->model);
    print_strategy(problem->strategy);
    print_stop(problem->stop, problem->maximize);
}

static json_t *parameters_json(const Hms__Problem *problem) {
    json_t *all = json_object();
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        hms_json_set(all, parameter->name,
                     json_pack("{s:s, s:[o,o], s:s, s:o}", "role", ROLES[parameter->role], "bounds",
                               hms_json_number(parameter->lower), hms_json_number(parameter->upper),
                               "scale", parameter->log ? "log" : "linear", "start",
                               hms_json_number(parameter->start)));
        json_t *own = json_object_get(all, parameter->name);
        if (parameter->integer)
            json_object_set_new(own, "integer", json_true());
        if (*parameter->formula)
            json_object_set_new(own, "formula", hms_json_text(parameter->formula));
    }
    return all;
}

json_t *hms_problem_json(const Hms__Problem *problem) {
    const Hms__Model *model = problem->model;
    json_t *object = json_object();
    hms_json_set(object, "problem", hms_json_text(problem->name));
    hms_json_set(object, "parameters", parameters_json(problem));
    hms_json_set(object, "observations", hms_observations_json(problem));
    hms_json_set(object, "model",
                 json_pack("{s:s, s:o, s:o, s:b}", "kind", model->kind, "value",
                           hms_json_text(model->value), "accuracy",
                           hms_json_numbers(model->accuracy, model->n_accuracy), "jacobian",
                           model->has_jacobian));
    hms_json_set(object, "strategy", hms_json_text(problem->strategy->name));
    hms_json_set(object, "notices", hms_json_texts(problem->notices, problem->n_notices));
    return object;
}
