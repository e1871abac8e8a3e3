#include "results/history/outline.h"

#include <inttypes.h>

#include "problem/parameters.h"
#include "results/history/landmarks.h"
#include "support/json.h"

enum { MOST_VALUES_LISTED = 40000 };

json_t *hms_outline_problem_json(const hms_result *result) {
    const Hms__Problem *problem = result->problem;
    json_t *axes = json_array();
    for (size_t i = 0; i < result->space->n; i++)
        json_array_append_new(axes, json_pack("{so sb}", "name",
                                              hms_json_text(hms_result_name(result, i)), "log",
                                              result->space->axes[i].log));
    return json_pack("{so ss so sI so so so}", "name", hms_json_text(problem->name), "strategy",
                     problem->strategy->name, "seed", json_sprintf("%" PRIu64, problem->seed),
                     "budget", (json_int_t)problem->stop->evaluations, "target",
                     hms_json_number(problem->stop->target), "accuracy",
                     hms_json_numbers(problem->model->accuracy, problem->model->n_accuracy), "axes",
                     axes);
}

json_t *hms_outline_minima_json(const hms_result *result) {
    json_t *list = json_array();
    size_t n = result->space->n;
    for (size_t k = 0; k < result->n_minima && k < HMS_MINIMA_LISTED && k * n < MOST_VALUES_LISTED;
         k++) {
        const hms_result_minimum *minimum = &result->minima[k];
        json_array_append_new(list, json_pack("{so sI sb so}", "objective",
                                              hms_json_number(hms_problem_signed(
                                                  result->problem, minimum->evaluation->objective)),
                                              "found_at", (json_int_t)minimum->found_at,
                                              "converged", minimum->converged, "values",
                                              hms_json_numbers(minimum->evaluation->values, n)));
    }
    return json_pack("{sI so}", "count", (json_int_t)result->n_minima, "list", list);
}
