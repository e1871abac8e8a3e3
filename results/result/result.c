#include "results/result/result.h"

#include <math.h>

#include "agents/common/setup.h"
#include "problem/objective/errors.h"
#include "problem/objective/objective.h"
#include "problem/parameters.h"
#include "results/forecasts/inference.h"
#include "results/uncertainty/intervals.h"
#include "results/uncertainty/posterior.h"
#include "results/uncertainty/reviewed.h"
#include "results/warnings/warnings.h"
#include "runtime/hub/ending.h"
#include "runtime/store/totals.h"
#include "solvers/landscape/minima.h"

/* Relative: an unconverged point that is no better than this does not count as better. */
static const double SAME_OBJECTIVE = 1e-9;
/* In the unit box: a shape holds this far from its point, and a bound is met this closely. */
static const double SHAPE_REACH = 1e-3;
static const double ON_BOUND = 1e-9;
/* Of the objective, or of 100 if that is more. */
static const double TRIFLE = 0.05;
/* The best point is compared with this many of the best minima. */
enum { MOST_RIVALS = 20 };

static hms_result_minimum view(const hms_result *result, const Hms__Minimum *stored) {
    const Hms__Totals *totals = result->summary->totals;
    uint64_t id = stored->first_evaluation, rank = id > totals->reused ? id - totals->reused : 0;
    return (hms_result_minimum){
        .evaluation = stored->evaluation,
        .converged = stored->converged,
        .found_at = rank < totals->total ? rank : totals->total,
        .shape = {stored->covariance, (const bool *)stored->undetermined.data}};
}

/* point[n] gets its search coordinates. */
static hms_minimum as_minimum(const hms_result *result, const hms_result_minimum *listed,
                              double *point) {
    hms_space_point(result->space, listed->evaluation->values, point);
    return (hms_minimum){listed->evaluation->id, listed->evaluation->objective, point,
                         listed->shape, 0};
}

static bool is_listed_already(const hms_result *result, const hms_result_minimum *best) {
    hms_minima *rivals = hms_minima_new(result->space);
    double *point = hms_alloc(result->space->n, sizeof *point);
    size_t index;
    for (size_t k = 0; k < result->n_minima && k < MOST_RIVALS; k++) {
        hms_minimum rival = as_minimum(result, &result->minima[k], point);
        hms_minima_add(rivals, &rival, &index);
    }
    hms_minimum candidate = as_minimum(result, best, point);
    bool listed = hms_minima_find(rivals, &candidate, &index);
    free(point);
    hms_minima_destroy(&rivals);
    return listed;
}

static bool deserves_listing(const hms_result *result, const hms_result_minimum *best) {
    if (!result->n_minima)
        return true;
    double objective = best->evaluation->objective, top = result->minima[0].evaluation->objective;
    double target = hms_problem_signed(result->problem, result->problem->stop->target);
    if (objective <= target && top > target)
        return true;
    return objective < top - SAME_OBJECTIVE * fabs(top) && !is_listed_already(result, best);
}

static void borrow_shape(const hms_result *result, hms_result_minimum *best,
                         const Hms__Minimum *shaped) {
    size_t n = result->space->n;
    double *points = hms_alloc(2 * n, sizeof *points);
    hms_space_point(result->space, best->evaluation->values, points);
    hms_space_point(result->space, shaped->evaluation->values, points + n);
    if (hms_space_distance(result->space, points, points + n) < SHAPE_REACH)
        best->shape = view(result, shaped).shape;
    free(points);
}

static void list_minima(hms_result *result, const Hms__Answer *stored) {
    size_t count = stored->n_minima;
    result->minima = hms_alloc(count, sizeof *result->minima);
    for (size_t k = 0; k < count && stored->minima[k]->converged; k++)
        result->minima[result->n_minima++] = view(result, stored->minima[k]);
    if (result->n_minima == count)
        return;
    hms_result_minimum best = view(result, stored->minima[count - 1]);
    if (!best.shape.covariance)
        borrow_shape(result, &best, stored->minima[result->n_minima]);
    if (!deserves_listing(result, &best))
        return;
    for (size_t k = result->n_minima++; k > 0; k--)
        result->minima[k] = result->minima[k - 1];
    result->minima[0] = best;
}

/* An ensemble has one answer. Its probes may lie a trifle lower, and under regularisation the least
 * objective is not what is asked for. */
static void list_estimate(hms_result *result, const Hms__Estimate *estimate, hms_reader *reader) {
    hms_error error;
    if (!estimate || !estimate->evaluation || !result->n_minima ||
        !(result->estimated = hms_reader_evaluation(reader, estimate->evaluation, &error)))
        return;
    result->estimate = estimate;
    result->n_minima = 1;
    double own = result->estimated->objective, least = result->minima[0].evaluation->objective;
    double target = result->problem->stop->target;
    bool is_outrun = least < own - TRIFLE * fmax(own, 100) || (least <= target && own > target);
    Hms__Minimum found = HMS__MINIMUM__INIT;
    found.evaluation = result->estimated;
    found.converged = estimate->converged;
    found.first_evaluation = estimate->evaluation;
    if (result->problem->regularisation || !is_outrun)
        result->minima[0] = view(result, &found);
}

static void list_names(hms_result *result) {
    result->names = hms_alloc(result->space->n, sizeof *result->names);
    for (size_t i = 0, axis = 0; i < result->problem->n_parameters; i++)
        if (result->problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED)
            result->names[axis++] = result->problem->parameters[i]->name;
}

static double misfit_of_best(const hms_result *result) {
    if (!result->best)
        return NAN;
    hms_objective *objective = hms_objective_new(result->problem);
    double misfit = hms_objective_misfit(objective, result->best->values, result->best->outputs);
    hms_objective_destroy(&objective);
    return misfit;
}

static double weigh_evaluations(const hms_result *result) {
    const Hms__Totals *totals = result->summary->totals;
    /* A clock must have no say in the counts of --inline and --lockstep. */
    bool may_measure = result->summary->options->mode == HMS__OPTIONS__MODE__PROCESSES;
    double *cost = hms_alloc(totals->n_levels, sizeof *cost), weighted = 0;
    hms_totals_costs(totals, result->problem, may_measure, cost);
    for (size_t k = 0; k < totals->n_levels; k++)
        weighted += cost[k] * (double)totals->levels[k]->count;
    free(cost);
    return weighted;
}

hms_result *hms_result_read(hms_reader *reader, const Hms__Standing *standing, hms_error *error) {
    hms_result *result = hms_alloc(1, sizeof *result);
    Hms__Answer *problem = result->answers[0] =
        hms_reader_get(reader, HMS__QUERY__SUBJECT__PROBLEM, error);
    Hms__Answer *minima = result->answers[1] =
        problem ? hms_reader_get(reader, HMS__QUERY__SUBJECT__MINIMA, error) : NULL;
    Hms__Answer *summary = result->answers[2] =
        minima ? hms_reader_get(reader, HMS__QUERY__SUBJECT__SUMMARY, error) : NULL;
    if (!summary) {
        hms_result_destroy(&result);
        return NULL;
    }
    if (standing)
        HMS_SET_MESSAGE(summary->standing, standing);
    result->problem = problem->problem;
    result->summary = summary;
    result->space = hms_problem_space(result->problem);
    result->errors = hms_problem_error_model(result->problem);
    result->n_residuals = result->errors.n_residuals;
    result->weighted = weigh_evaluations(result);
    result->review = minima->review && minima->review->minimum ? minima->review : NULL;
    list_names(result);
    list_minima(result, minima);
    list_estimate(result, minima->estimate, reader);
    hms_result_apply_review(result, reader);
    if (result->n_minima &&
        !(result->best = hms_reader_evaluation(reader, result->minima[0].evaluation->id, error))) {
        hms_result_destroy(&result);
        return NULL;
    }
    hms_result_find_spreads(result, reader);
    hms_result_read_posterior(result, reader);
    result->misfit = misfit_of_best(result);
    result->inference = hms_inference_of(result, reader);
    result->warnings = hms_result_find_warnings(result);
    return result;
}

void hms_result_destroy(hms_result **result) {
    hms_result *self = *result;
    if (!self)
        return;
    for (size_t k = 0; k < HMS_COUNT(self->answers); k++)
        hms_message_free(self->answers[k]);
    for (size_t k = 0; k < self->n_minima; k++) {
        free(self->minima[k].spread.covariance);
        free(self->minima[k].spread.own_degrees);
    }
    hms_result_posterior_destroy(&self->posterior);
    hms_inference_destroy(&self->inference);
    hms_message_free(self->estimated);
    free(self->names);
    hms_error_model_free(&self->errors);
    free(self->autocorrelations);
    hms_message_free(self->averaged);
    hms_message_free(self->best);
    hms_warnings_destroy(&self->warnings);
    hms_space_destroy(&self->space);
    free(self->minima);
    free(self);
    *result = NULL;
}

hms_uncertainty hms_result_uncertainty(const hms_result *result,
                                       const hms_result_minimum *minimum) {
    return hms_uncertainty_at(result->space, minimum->evaluation->values, minimum->shape,
                              minimum->spread);
}

const char *hms_result_bound(const hms_result *result, const hms_result_minimum *minimum,
                             size_t axis) {
    const hms_space *space = result->space;
    double at = hms_space_coordinate(space, axis, minimum->evaluation->values[axis]);
    double lower = hms_space_snap(space, axis, space->lower[axis]);
    double upper = hms_space_snap(space, axis, space->upper[axis]);
    /* Placeholder bounds make the box far wider than the values that matter. */
    double reach = ON_BOUND * fmin(space->extent[axis], fmax(fabs(at), 1));
    return at - lower <= reach ? "lower" : upper - at <= reach ? "upper" : NULL;
}

json_t *hms_result_constraints(const hms_result *result, const hms_result_minimum *minimum) {
    const hms_space *space = result->space;
    double *point = hms_alloc(space->n, sizeof *point);
    bool *is_active = hms_alloc(space->constraints.count, sizeof *is_active);
    hms_space_point(space, minimum->evaluation->values, point);
    hms_space_find_active(space, point, is_active);
    json_t *texts = json_array();
    for (size_t k = 0; k < space->constraints.count; k++)
        if (is_active[k])
            json_array_append_new(texts, hms_json_text(result->problem->constraints[k]->text));
    free(is_active);
    free(point);
    return texts;
}

const char *hms_result_name(const hms_result *result, size_t axis) {
    return result->names[axis];
}

const char *hms_summary_status(const Hms__Answer *summary) {
    bool killed = !summary->live && summary->standing->ending == HMS__ENDING__NOT_ENDED;
    return killed ? "killed" : hms_ending_name(summary->standing->ending);
}
