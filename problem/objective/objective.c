#include "problem/objective/objective.h"

#include <math.h>
#include <string.h>

#include "problem/objective/term.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/prior/prior.h"
#include "support/memory.h"

/* In the order of the residuals. */
static void (*const ADD_TERMS[])(const Hms__Problem *, hms_term_list *) = {
    hms_add_output_term, hms_add_series_terms, hms_add_prior_terms, hms_add_gaussian_term};

struct hms_objective {
    const Hms__Problem *problem;
    hms_term_list list;
    hms_origin *origins;
    size_t n_searched, n_residuals;
    double *residuals; /* Room for those that a caller does not want. */
};

hms_objective *hms_objective_new(const Hms__Problem *problem) {
    hms_objective *objective = hms_alloc(1, sizeof *objective);
    objective->problem = problem;
    objective->origins = hms_origins_new(problem);
    objective->n_searched = hms_problem_searched(problem);
    for (size_t i = 0; i < HMS_COUNT(ADD_TERMS); i++)
        ADD_TERMS[i](problem, &objective->list);
    for (size_t i = 0; i < objective->list.count; i++)
        objective->n_residuals += objective->list.terms[i].count;
    objective->residuals = hms_alloc(objective->n_residuals, sizeof *objective->residuals);
    return objective;
}

void hms_objective_destroy(hms_objective **objective) {
    hms_objective *self = *objective;
    if (!self)
        return;
    for (size_t i = 0; i < self->list.count; i++) {
        free(self->list.terms[i].data);
        free(self->list.terms[i].measured);
        free(self->list.terms[i].weights);
    }
    free(self->list.terms);
    free(self->origins);
    free(self->residuals);
    free(self);
    *objective = NULL;
}

size_t hms_objective_residual_count(const hms_objective *objective) {
    return objective->problem->observations ? objective->n_residuals : 0;
}

/* It shares the term's arrays. */
static Hms__Term as_message(const hms_term *term) {
    Hms__Term message = HMS__TERM__INIT;
    message.criterion = (char *)term->criterion->name;
    message.count = term->count;
    message.share = term->share;
    message.measured = term->measured;
    message.weights = term->weights;
    message.n_measured = message.n_weights = term->measured ? term->count : 0;
    return message;
}

Hms__Term **hms_objective_terms(const hms_objective *objective, size_t *count) {
    bool is_plain = true;
    for (size_t i = 0; objective->problem->observations && i < objective->list.count; i++)
        is_plain &= objective->list.terms[i].criterion == &hms_sum_of_squares;
    Hms__Term **terms = NULL;
    for (*count = 0; !is_plain && *count < objective->list.count;) {
        Hms__Term term = as_message(&objective->list.terms[*count]);
        term.criterion = hms_copy_text(term.criterion);
        if (term.measured) {
            term.measured = hms_copy(term.measured, term.count, sizeof(double));
            term.weights = hms_copy(term.weights, term.count, sizeof(double));
        }
        HMS_PUSH(terms, *count, hms_copy(&term, 1, sizeof term));
    }
    return terms;
}

static hms_point point_at(const hms_objective *objective, const double *values,
                          const double *outputs) {
    return (hms_point){.origins = objective->origins,
                       .n_parameters = objective->problem->n_parameters,
                       .n_searched = objective->n_searched,
                       .values = values,
                       .outputs = outputs};
}

static double add_terms(const hms_objective *objective, size_t count, const double *values,
                        const double *outputs, double *residuals) {
    hms_point point = point_at(objective, values, outputs);
    if (!residuals || !hms_objective_residual_count(objective))
        residuals = objective->residuals;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const hms_term *term = &objective->list.terms[i];
        term->kind->residuals(term, &point, residuals);
        Hms__Term message = as_message(term);
        sum = term->criterion->add(sum, &message, residuals);
        residuals += term->count;
    }
    return sum;
}

double hms_objective_value(const hms_objective *objective, const double *values,
                           const double *outputs, double *residuals) {
    return add_terms(objective, objective->list.count, values, outputs, residuals);
}

/* What PEST brings to PHIMLIM goes by the groups' names, whether of observations or of equations.
 */
static double measurement_phi(const hms_objective *objective, const double *values,
                              const double *outputs) {
    double *parts = hms_alloc(objective->problem->n_groups, sizeof *parts), sum = 0;
    hms_objective_by_group(objective, values, outputs, parts);
    for (uint32_t group = 0; group < objective->problem->n_groups; group++)
        sum += hms_group_regularises(objective->problem, group) ? 0 : parts[group];
    free(parts);
    return sum;
}

double hms_objective_misfit(const hms_objective *objective, const double *values,
                            const double *outputs) {
    const Hms__Observations *observations = objective->problem->observations;
    if (objective->problem->regularisation && objective->problem->from_pest)
        return measurement_phi(objective, values, outputs);
    return add_terms(objective, observations ? hms_series_count(observations) : 1, values, outputs,
                     NULL);
}

/* A criterion that is no sum over the rows is shared out by their squared residuals. */
static void add_by_group(const hms_term *term, const double *residuals, double *parts) {
    Hms__Term whole = as_message(term), one = whole;
    one.count = 1;
    const hms_criterion *by_row =
        term->criterion->is_rowwise ? term->criterion : &hms_sum_of_squares;
    double total = by_row->add(0, &whole, residuals);
    double factor = total > 0 && by_row != term->criterion
                        ? term->criterion->add(0, &whole, residuals) / total
                        : 1;
    for (size_t k = 0; k < term->count; k++)
        parts[term->kind->group(term, k)] += factor * by_row->add(0, &one, &residuals[k]);
}

void hms_objective_by_group(const hms_objective *objective, const double *values,
                            const double *outputs, double *parts) {
    hms_point point = point_at(objective, values, outputs);
    memset(parts, 0, objective->problem->n_groups * sizeof *parts);
    for (size_t i = 0; i < objective->list.count && objective->problem->n_groups; i++) {
        const hms_term *term = &objective->list.terms[i];
        if (!term->kind->group)
            continue;
        term->kind->residuals(term, &point, objective->residuals);
        add_by_group(term, objective->residuals, parts);
    }
}

static bool differentiate(const hms_objective *objective, const double *values,
                          const double *outputs, const double *model_jacobian, double *jacobian) {
    hms_point point = point_at(objective, values, outputs);
    double *input_slopes = hms_alloc(point.n_parameters, sizeof *input_slopes);
    for (size_t i = 0; i < point.n_parameters; i++)
        input_slopes[i] =
            hms_parameter_scale(objective->problem->parameters[i]) * hms_point_slope(&point, i);
    point.input_slopes = input_slopes;
    point.model_jacobian = model_jacobian;

    size_t size = (objective->n_residuals ? objective->n_residuals : 1) * point.n_searched;
    memset(jacobian, 0, size * sizeof *jacobian);
    for (size_t i = 0, first = 0; i < objective->list.count; i++) {
        const hms_term *term = &objective->list.terms[i];
        term->kind->slopes(term, &point, jacobian + first * point.n_searched);
        first += term->count;
    }
    free(input_slopes);
    for (size_t i = 0; i < size; i++)
        if (!isfinite(jacobian[i]))
            return false;
    return true;
}

/* A scalar objective has one row, to which each prior's square adds its slopes. */
bool hms_objective_jacobian(const hms_objective *objective, const double *values,
                            const double *outputs, const double *model_jacobian, double *jacobian) {
    if (objective->problem->observations)
        return differentiate(objective, values, outputs, model_jacobian, jacobian);
    size_t n = objective->n_searched;
    double *rows = hms_alloc(objective->n_residuals * n, sizeof *rows);
    bool is_finite = differentiate(objective, values, outputs, model_jacobian, rows);
    hms_objective_value(objective, values, outputs, NULL);
    memcpy(jacobian, rows, n * sizeof *rows);
    for (size_t k = n; k < objective->n_residuals * n; k++)
        jacobian[k % n] += 2 * objective->residuals[k / n] * rows[k];
    free(rows);
    return is_finite;
}
