/* The term of a Gaussian prior: the parameters' distances from its mean, whitened. */
#include <math.h>
#include <string.h>

#include "problem/objective/term.h"
#include "problem/prior/prior.h"
#include "support/memory.h"

/* Writes the whitened[searched] of those that have a prior to every `stride`th of `rows`. */
static void keep_those_with_priors(const hms_gaussian_prior *prior, const double *whitened,
                                   double *rows, size_t stride) {
    for (size_t axis = 0, row = 0; axis < prior->n; axis++)
        if (prior->sd[axis] > 0)
            rows[stride * row++] = whitened[axis];
}

static void gaussian_residuals(const hms_term *term, const hms_point *point, double *residuals) {
    const Hms__Problem *problem = term->problem;
    hms_gaussian_prior prior = hms_gaussian_view(problem->gaussian);
    double *vector = hms_copy(point->values, prior.n, sizeof *vector);
    for (size_t i = 0, axis = 0; i < problem->n_parameters; i++)
        if (problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED) {
            vector[axis] = problem->parameters[i]->log ? log10(vector[axis]) : vector[axis];
            axis++;
        }
    hms_prior_whiten(&prior, vector);
    keep_those_with_priors(&prior, vector, residuals, 1);
    free(vector);
    free(prior.blocks);
}

static void gaussian_slopes(const hms_term *term, const hms_point *point, double *jacobian) {
    hms_gaussian_prior prior = hms_gaussian_view(term->problem->gaussian);
    double *column = hms_alloc(prior.n, sizeof *column);
    for (size_t axis = 0; axis < prior.n; axis++) {
        memset(column, 0, prior.n * sizeof *column);
        column[axis] = prior.sd[axis] > 0 ? 1 / prior.sd[axis] : 0;
        hms_prior_decorrelate(&prior, column);
        keep_those_with_priors(&prior, column, jacobian + axis, point->n_searched);
    }
    free(column);
    free(prior.blocks);
}

void hms_add_gaussian_term(const Hms__Problem *problem, hms_term_list *list) {
    static const hms_term_kind KIND = {gaussian_residuals, gaussian_slopes, NULL};
    if (!problem->gaussian || hms_problem_has_regularising_rows(problem))
        return;
    hms_term term = {
        .kind = &KIND, .criterion = &hms_sum_of_squares, .problem = problem, .share = 1};
    for (size_t axis = 0; axis < problem->gaussian->n_sd; axis++)
        term.count += problem->gaussian->sd[axis] > 0;
    HMS_PUSH(list->terms, list->count, term);
}
