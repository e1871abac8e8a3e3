/* The term of prior information: linear equations in the parameters, which need no model run. */
#include <math.h>

#include "problem/objective/term.h"
#include "support/memory.h"

static double prior_residual(const Hms__Problem *problem, const Hms__Prior *prior,
                             const hms_point *point) {
    double sum = 0;
    for (size_t k = 0; k < prior->n_parameters; k++) {
        size_t i = prior->parameters[k];
        double value = hms_point_value(point, i);
        sum += prior->factors[k] * (problem->parameters[i]->log ? log10(value) : value);
    }
    bool is_met = (prior->sense == HMS__SENSE__AT_MOST && sum <= prior->value) ||
                  (prior->sense == HMS__SENSE__AT_LEAST && sum >= prior->value);
    return is_met ? 0 : prior->weight * (sum - prior->value);
}

static void prior_residuals(const hms_term *term, const hms_point *point, double *residuals) {
    const Hms__Prior *const *priors = term->data;
    for (size_t i = 0; i < term->count; i++)
        residuals[i] = prior_residual(term->problem, priors[i], point);
}

static void add_prior_slopes(const Hms__Problem *problem, const Hms__Prior *prior,
                             const hms_point *point, double *slopes) {
    for (size_t k = 0; k < prior->n_parameters; k++) {
        size_t i = prior->parameters[k], searched = point->origins[i].searched;
        if (searched == HMS_NOT_SEARCHED)
            continue;
        double slope = hms_point_slope(point, i);
        if (problem->parameters[i]->log)
            slope /= hms_point_value(point, i) * M_LN10;
        slopes[searched] += prior->weight * prior->factors[k] * slope;
    }
}

static void prior_slopes(const hms_term *term, const hms_point *point, double *jacobian) {
    const Hms__Prior *const *priors = term->data;
    for (size_t i = 0; i < term->count; i++)
        if (priors[i]->sense == HMS__SENSE__EQUAL ||
            prior_residual(term->problem, priors[i], point) != 0)
            add_prior_slopes(term->problem, priors[i], point, jacobian + i * point->n_searched);
}

static uint32_t prior_group(const hms_term *term, size_t residual) {
    const Hms__Prior *const *priors = term->data;
    return priors[residual]->group;
}

void hms_add_prior_terms(const Hms__Problem *problem, hms_term_list *list) {
    static const hms_term_kind KIND = {prior_residuals, prior_slopes, prior_group};
    const Hms__Prior **priors = NULL;
    size_t count = 0;
    for (size_t i = 0; i < problem->n_priors; i++)
        if (problem->priors[i]->weight != 0)
            HMS_PUSH(priors, count, problem->priors[i]);
    if (count)
        HMS_PUSH(list->terms, list->count,
                 (hms_term){.kind = &KIND,
                            .criterion = &hms_sum_of_squares,
                            .problem = problem,
                            .count = count,
                            .data = priors});
}
