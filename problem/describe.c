#include "problem/describe.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "problem/observations.h"
#include "problem/parameters.h"
#include "support/buffer.h"
#include "support/json.h"
#include "support/memory.h"
#include "support/names.h"

static const char *const ROLES[] = {"searched", "fixed", "tied"};
static const char *const TRANSFORMS[] = {"none", "box-cox", "log", "sqrt"};

typedef struct {
    size_t counted, gaps, unweighted;
} tally;

static tally count_rows(const Hms__Observations *observations) {
    tally rows = {0};
    for (size_t i = 0; i < observations->n_values; i++)
        if (hms_observation_counts(observations, i))
            rows.counted++;
        else if (isnan(observations->values[i]))
            rows.gaps++;
        else
            rows.unweighted++;
    return rows;
}

static void print_parameter(const Hms__Problem *problem, const Hms__Parameter *parameter) {
    printf("  %-12s ", parameter->name);
    if (parameter->role == HMS__PARAMETER__ROLE__FIXED) {
        printf("fixed at %.10g\n", parameter->start);
    } else if (parameter->role == HMS__PARAMETER__ROLE__TIED) {
        printf("tied: %.10g times %s\n", parameter->ratio,
               problem->parameters[parameter->parent]->name);
    } else {
        printf("from %.10g to %.10g%s", parameter->lower, parameter->upper,
               parameter->log ? ", log scale" : "");
        if (!isnan(parameter->start))
            printf(", start %.10g", parameter->start);
        putchar('\n');
    }
}

static void print_observations(const Hms__Problem *problem) {
    const Hms__Observations *observations = problem->observations;
    if (!observations) {
        puts("Observations   none: the model's one output is the objective");
        return;
    }
    tally rows = count_rows(observations);
    printf("Observations   %zu, of which %zu count", observations->n_values, rows.counted);
    if (rows.counted < observations->n_values)
        printf("; skipped: %zu in gaps, %zu in the warm-up or without weight", rows.gaps,
               rows.unweighted);
    putchar('\n');
    if (observations->transform == HMS__OBSERVATIONS__TRANSFORM__BOX_COX)
        printf("  transform    box-cox %g\n", observations->lambda);
    else if (observations->transform != HMS__OBSERVATIONS__TRANSFORM__NONE)
        printf("  transform    %s\n", TRANSFORMS[observations->transform]);
    if (problem->n_priors)
        printf("  priors       %zu\n", problem->n_priors);
    if (problem->n_groups) {
        char *groups = hms_names_list((const char *const *)problem->groups, problem->n_groups);
        printf("  groups       %s\n", groups);
        free(groups);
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

static void print_stop(const Hms__Stop *stop) {
    hms_buffer limits = {0};
    if (stop->evaluations)
        hms_buffer_format(&limits, ", or after %" PRIu64 " evaluations", stop->evaluations);
    if (stop->seconds > 0)
        hms_buffer_format(&limits, ", or after %g s", stop->seconds);
    if (stop->minima)
        hms_buffer_format(&limits, ", or at %" PRIu32 " minima", stop->minima);
    if (!isnan(stop->target))
        hms_buffer_format(&limits, "%s an objective of %g or less",
                          stop->minima ? " with" : ", or at", stop->target);
    printf("Stop           %s\n",
           limits.size ? limits.data + strlen(", or ") : "when more search finds nothing new");
    hms_buffer_free(&limits);
}

void hms_problem_print(const Hms__Problem *problem) {
    printf("Problem        %s\n", problem->name);
    printf("Parameters     %zu, of which %zu searched\n", problem->n_parameters,
           hms_problem_searched(problem));
    for (size_t i = 0; i < problem->n_parameters; i++)
        print_parameter(problem, problem->parameters[i]);
    print_observations(problem);
    print_model(problem->model);
    print_strategy(problem->strategy);
    print_stop(problem->stop);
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
    }
    return all;
}

static json_t *observations_json(const Hms__Problem *problem) {
    const Hms__Observations *observations = problem->observations;
    if (!observations)
        return json_null();
    tally rows = count_rows(observations);
    return json_pack("{s:I, s:I, s:I, s:I, s:I, s:s}", "total", (json_int_t)observations->n_values,
                     "counted", (json_int_t)rows.counted, "gaps", (json_int_t)rows.gaps,
                     "unweighted", (json_int_t)rows.unweighted, "priors",
                     (json_int_t)problem->n_priors, "transform",
                     TRANSFORMS[observations->transform]);
}

json_t *hms_problem_json(const Hms__Problem *problem) {
    const Hms__Model *model = problem->model;
    json_t *object = json_object();
    hms_json_set(object, "problem", hms_json_text(problem->name));
    hms_json_set(object, "parameters", parameters_json(problem));
    hms_json_set(object, "observations", observations_json(problem));
    hms_json_set(object, "model",
                 json_pack("{s:s, s:o, s:o, s:b}", "kind", model->kind, "value",
                           hms_json_text(model->value), "accuracy",
                           hms_json_numbers(model->accuracy, model->n_accuracy), "jacobian",
                           model->has_jacobian));
    hms_json_set(object, "strategy", hms_json_text(problem->strategy->name));
    hms_json_set(object, "notices", hms_json_texts(problem->notices, problem->n_notices));
    return object;
}
