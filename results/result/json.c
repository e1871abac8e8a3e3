#include "results/result/json.h"

#include <math.h>

#include "problem/parameters.h"
#include "problem/point_json.h"
#include "problem/warnings.h"
#include "results/forecasts/inference.h"
#include "results/scores/scores.h"
#include "results/uncertainty/posterior.h"
#include "solvers/forward/model.h"

enum { RESULT_FORMAT = 1 };

static void add_uncertainty(json_t *object, const hms_result *result,
                            const hms_result_minimum *minimum) {
    size_t n = result->space->n;
    hms_uncertainty uncertainty = hms_result_uncertainty(result, minimum);
    json_t *errors = json_object(), *intervals = json_object(), *correlation = json_array();
    json_t *vague = json_array();
    for (size_t i = 0; i < n; i++) {
        const char *name = hms_result_name(result, i);
        double interval[] = {uncertainty.lower[i], uncertainty.upper[i]};
        hms_json_set(errors, name, hms_json_number(uncertainty.std_error[i]));
        hms_json_set(intervals, name,
                     isnan(uncertainty.std_error[i]) ? json_null() : hms_json_numbers(interval, 2));
        if (uncertainty.correlation)
            json_array_append_new(correlation,
                                  hms_json_numbers(uncertainty.correlation + i * n, n));
        if (uncertainty.vague[i])
            json_array_append_new(vague, hms_json_text(name));
    }
    hms_json_set(object, "std_error", errors);
    hms_json_set(object, "interval95", intervals);
    hms_json_set(object, "correlation", correlation);
    hms_json_set(object, "poorly_determined", vague);
    hms_uncertainty_free(&uncertainty);
}

static void add_caveats(json_t *object, const hms_result *result,
                        const hms_result_minimum *minimum) {
    json_t *on_bound = json_object(), *undetermined = json_array();
    for (size_t i = 0; i < result->space->n; i++) {
        const char *bound = hms_result_bound(result, minimum, i);
        if (bound)
            hms_json_set(on_bound, hms_result_name(result, i), json_string(bound));
        if (minimum->shape.undetermined && minimum->shape.undetermined[i])
            json_array_append_new(undetermined, hms_json_text(hms_result_name(result, i)));
    }
    hms_json_set(object, "on_bound", on_bound);
    hms_json_set(object, "on_constraint", hms_result_constraints(result, minimum));
    hms_json_set(object, "undetermined", undetermined);
}

static void add_fit(json_t *object, const Hms__Problem *problem, uint64_t id, hms_reader *reader) {
    hms_error error;
    Hms__Evaluation *whole = problem->observations || problem->n_priors
                                 ? hms_reader_evaluation(reader, id, &error)
                                 : NULL;
    if (!whole)
        return;
    hms_json_set(object, "misfit", hms_misfit_json(problem, whole->values, whole->outputs));
    hms_json_set(object, "groups", hms_groups_json(problem, whole->values, whole->outputs));
    hms_json_set(object, "scores", hms_scores_json(problem, whole->outputs));
    hms_message_free(whole);
}

static json_t *minimum_json(const hms_result *result, const hms_result_minimum *minimum,
                            hms_reader *reader) {
    const Hms__Evaluation *evaluation = minimum->evaluation;
    json_t *object =
        json_pack("{so sb sI sI si so}", "objective",
                  hms_json_number(hms_problem_signed(result->problem, evaluation->objective)),
                  "converged", minimum->converged, "found_at", (json_int_t)minimum->found_at,
                  "evaluation", (json_int_t)evaluation->id, "level", (int)evaluation->level,
                  "parameters", hms_parameters_json(result->problem, evaluation->values));
    if (result->posterior)
        hms_json_set(object, "probability",
                     hms_json_number(result->posterior->probabilities[minimum - result->minima]));
    if (result->n_residuals)
        add_uncertainty(object, result, minimum);
    add_caveats(object, result, minimum);
    add_fit(object, result->problem, evaluation->id, reader);
    return object;
}

static json_t *evaluations_json(const hms_result *result) {
    const Hms__Totals *totals = result->summary->totals;
    json_t *by_level = json_array(), *failures = json_object();
    for (size_t k = 0; k < totals->n_levels; k++)
        json_array_append_new(by_level, json_integer((json_int_t)totals->levels[k]->count));
    for (hms_call_status status = HMS_CALL_ERROR; status <= HMS_CALL_UNAVAILABLE; status++)
        for (size_t k = 0; k < totals->n_failures; k++)
            if (totals->failures[k]->status == status)
                hms_json_set(failures, hms_call_status_name(status),
                             json_integer((json_int_t)totals->failures[k]->count));
    return json_pack("{sI sI sI sf so so sI}", "total", (json_int_t)totals->total, "failed",
                     (json_int_t)totals->failed, "cached",
                     (json_int_t)result->summary->standing->cached, "weighted", result->weighted,
                     "by_level", by_level, "failures", failures, "reused",
                     (json_int_t)totals->reused);
}

json_t *hms_result_json(const hms_result *result, hms_reader *reader) {
    const Hms__Standing *standing = result->summary->standing;
    json_t *object = json_pack(
        "{si so ss sI ss sf}", "format", RESULT_FORMAT, "problem",
        hms_json_text(result->problem->name), "strategy", result->problem->strategy->name, "seed",
        (json_int_t)result->problem->seed, "status", hms_summary_status(result->summary), "seconds",
        round(standing->seconds * 1e3) / 1e3);
    if (*standing->message)
        hms_json_set(object, "error", hms_json_text(standing->message));
    if (standing->ending == HMS__ENDING__CONVERGED && !isnan(standing->unseen))
        hms_json_set(object, "unseen", hms_json_number(standing->unseen));
    hms_json_set(object, "evaluations", evaluations_json(result));
    hms_json_set(object, "warnings", hms_warnings_json(result->warnings));
    json_t *minima = json_array();
    for (size_t k = 0; k < result->n_minima; k++)
        json_array_append_new(minima, minimum_json(result, &result->minima[k], reader));
    hms_json_set(object, "minima", minima);
    hms_json_set(object, "forecasts", hms_forecasts_json(result));
    hms_json_set(object, "informed", hms_informed_json(result));
    hms_json_set(object, "posterior", hms_result_posterior_json(result));
    return object;
}
