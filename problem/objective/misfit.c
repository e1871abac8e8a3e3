#include "problem/objective/misfit.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"

#define NOT_SEARCHED SIZE_MAX

/* An observation that counts. */
typedef struct {
    size_t output;
    double weight;
    double measured; /* Transformed. */
} row;

/* A parameter is `factor` times a searched one, or just `factor` if it is fixed. */
typedef struct {
    size_t searched;
    double factor;
    bool log; /* Whether the searched one is log-scaled. */
} origin;

struct hms_misfit {
    const Hms__Problem *problem;
    const Hms__Observations *observations; /* NULL for a scalar objective. */
    row *rows;
    size_t n_rows;
    const Hms__Prior **priors; /* Those that count. */
    size_t n_priors;
    origin *origins; /* [n_parameters] */
    size_t n_searched;
};

size_t hms_problem_searched(const Hms__Problem *problem) {
    size_t count = 0;
    for (size_t i = 0; i < problem->n_parameters; i++)
        count += problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED;
    return count;
}

size_t hms_problem_outputs(const Hms__Problem *problem) {
    return problem->observations ? problem->observations->n_values : 1;
}

void hms_problem_expand(const Hms__Problem *problem, const double *values, double *all) {
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        all[i] = parameter->role == HMS__PARAMETER__ROLE__SEARCHED ? *values++ : parameter->start;
    }
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__TIED)
            all[i] = parameter->ratio * all[parameter->parent];
    }
}

double hms_parameter_scale(const Hms__Parameter *parameter) {
    return parameter->scale != 0 ? parameter->scale : 1;
}

double hms_observations_transform(const Hms__Observations *observations, double value) {
    double lambda = observations->lambda;
    switch (observations->transform) {
    case HMS__OBSERVATIONS__TRANSFORM__BOX_COX:
        return lambda == 0 ? log1p(value) : expm1(lambda * log1p(value)) / lambda;
    case HMS__OBSERVATIONS__TRANSFORM__LOG:
        return log(value);
    case HMS__OBSERVATIONS__TRANSFORM__SQRT:
        return sqrt(value);
    default:
        return value;
    }
}

static double transform_slope(const Hms__Observations *observations, double value) {
    switch (observations->transform) {
    case HMS__OBSERVATIONS__TRANSFORM__BOX_COX:
        return pow(value + 1, observations->lambda - 1);
    case HMS__OBSERVATIONS__TRANSFORM__LOG:
        return 1 / value;
    case HMS__OBSERVATIONS__TRANSFORM__SQRT:
        return 0.5 / sqrt(value);
    default:
        return 1;
    }
}

void hms_problem_model_input(const Hms__Problem *problem, const double *values, double *x) {
    hms_problem_expand(problem, values, x);
    for (size_t i = 0; i < problem->n_parameters; i++)
        x[i] = x[i] * hms_parameter_scale(problem->parameters[i]) + problem->parameters[i]->offset;
}

bool hms_observation_counts(const Hms__Observations *observations, size_t index) {
    return observations->weights[index] != 0 && !isnan(observations->values[index]);
}

static void find_origins(hms_misfit *misfit) {
    const Hms__Problem *problem = misfit->problem;
    origin *origins = misfit->origins = hms_alloc(problem->n_parameters, sizeof *origins);
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED)
            origins[i] = (origin){misfit->n_searched++, 1, parameter->log};
        else
            origins[i] = (origin){NOT_SEARCHED, parameter->start, false};
    }
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__TIED) {
            origins[i] = origins[parameter->parent];
            origins[i].factor *= parameter->ratio;
        }
    }
}

hms_misfit *hms_misfit_new(const Hms__Problem *problem) {
    hms_misfit *misfit = hms_alloc(1, sizeof *misfit);
    const Hms__Observations *observations = problem->observations;
    misfit->problem = problem;
    misfit->observations = observations;
    find_origins(misfit);
    if (!observations)
        return misfit;
    misfit->rows = hms_alloc(observations->n_values, sizeof *misfit->rows);
    for (size_t i = 0; i < observations->n_values; i++)
        if (hms_observation_counts(observations, i))
            misfit->rows[misfit->n_rows++] =
                (row){i, observations->weights[i],
                      hms_observations_transform(observations, observations->values[i])};
    for (size_t i = 0; i < problem->n_priors; i++)
        if (problem->priors[i]->weight != 0)
            HMS_PUSH(misfit->priors, misfit->n_priors, problem->priors[i]);
    return misfit;
}

void hms_misfit_destroy(hms_misfit **misfit) {
    if (!*misfit)
        return;
    free((*misfit)->rows);
    free((*misfit)->priors);
    free((*misfit)->origins);
    free(*misfit);
    *misfit = NULL;
}

size_t hms_misfit_residual_count(const hms_misfit *misfit) {
    return misfit->n_rows + misfit->n_priors;
}

static double value_of(const origin *from, const double *values) {
    return from->searched == NOT_SEARCHED ? from->factor : from->factor * values[from->searched];
}

/* Of a parameter that is not fixed, by its search coordinate. */
static double slope_of(const origin *from, const double *values) {
    return from->log ? value_of(from, values) * M_LN10 : from->factor;
}

static double row_residual(const hms_misfit *misfit, const row *counted, const double *outputs) {
    double modelled = outputs[counted->output];
    /* An infinity must not come out of the transform as a number. */
    if (misfit->observations->transform != HMS__OBSERVATIONS__TRANSFORM__NONE && isfinite(modelled))
        modelled = hms_observations_transform(misfit->observations, modelled);
    return counted->weight * (modelled - counted->measured);
}

static double prior_residual(const hms_misfit *misfit, const Hms__Prior *prior,
                             const double *values) {
    double sum = 0;
    for (size_t k = 0; k < prior->n_parameters; k++) {
        size_t i = prior->parameters[k];
        double value = value_of(&misfit->origins[i], values);
        sum += prior->factors[k] * (misfit->problem->parameters[i]->log ? log10(value) : value);
    }
    return prior->weight * (sum - prior->value);
}

double hms_misfit_objective(const hms_misfit *misfit, const double *values, const double *outputs,
                            double *residuals) {
    if (!misfit->observations)
        return outputs[0];
    double sum = 0;
    for (size_t i = 0; i < misfit->n_rows; i++) {
        double residual = row_residual(misfit, &misfit->rows[i], outputs);
        sum += residual * residual;
        if (residuals)
            residuals[i] = residual;
    }
    for (size_t i = 0; i < misfit->n_priors; i++) {
        double residual = prior_residual(misfit, misfit->priors[i], values);
        sum += residual * residual;
        if (residuals)
            residuals[misfit->n_rows + i] = residual;
    }
    return sum;
}

void hms_misfit_by_group(const hms_misfit *misfit, const double *values, const double *outputs,
                         double *shares) {
    size_t n_groups = misfit->problem->n_groups;
    for (size_t i = 0; i < n_groups; i++)
        shares[i] = 0;
    for (size_t i = 0; i < misfit->n_rows && misfit->observations->n_groups; i++) {
        double residual = row_residual(misfit, &misfit->rows[i], outputs);
        shares[misfit->observations->groups[misfit->rows[i].output]] += residual * residual;
    }
    for (size_t i = 0; i < misfit->n_priors && n_groups; i++) {
        double residual = prior_residual(misfit, misfit->priors[i], values);
        shares[misfit->priors[i]->group] += residual * residual;
    }
}

/* `chain` has each parameter's slope as the model sees it. */
static void add_output_slopes(const hms_misfit *misfit, const double *chain, double factor,
                              const double *model_row, double *slopes) {
    for (size_t i = 0; i < misfit->problem->n_parameters; i++)
        if (misfit->origins[i].searched != NOT_SEARCHED)
            slopes[misfit->origins[i].searched] += factor * chain[i] * model_row[i];
}

static void add_prior_slopes(const hms_misfit *misfit, const Hms__Prior *prior,
                             const double *values, double *slopes) {
    for (size_t k = 0; k < prior->n_parameters; k++) {
        const origin *from = &misfit->origins[prior->parameters[k]];
        if (from->searched == NOT_SEARCHED)
            continue;
        double slope = slope_of(from, values);
        if (misfit->problem->parameters[prior->parameters[k]]->log)
            slope /= value_of(from, values) * M_LN10;
        slopes[from->searched] += prior->weight * prior->factors[k] * slope;
    }
}

bool hms_misfit_jacobian(const hms_misfit *misfit, const double *values, const double *outputs,
                         const double *model_jacobian, double *jacobian) {
    size_t n = misfit->n_searched, n_all = misfit->problem->n_parameters;
    size_t n_residuals = hms_misfit_residual_count(misfit);
    size_t size = (n_residuals ? n_residuals : 1) * n;
    memset(jacobian, 0, size * sizeof *jacobian);

    double *chain = hms_alloc(n_all, sizeof *chain);
    for (size_t i = 0; i < n_all; i++)
        chain[i] = hms_parameter_scale(misfit->problem->parameters[i]) *
                   slope_of(&misfit->origins[i], values);
    if (!misfit->observations)
        add_output_slopes(misfit, chain, 1, model_jacobian, jacobian);
    for (size_t i = 0; misfit->observations && i < misfit->n_rows; i++) {
        size_t output = misfit->rows[i].output;
        double factor =
            misfit->rows[i].weight * transform_slope(misfit->observations, outputs[output]);
        add_output_slopes(misfit, chain, factor, model_jacobian + output * n_all, jacobian + i * n);
    }
    free(chain);
    for (size_t i = 0; i < misfit->n_priors; i++)
        add_prior_slopes(misfit, misfit->priors[i], values, jacobian + (misfit->n_rows + i) * n);

    for (size_t i = 0; i < size; i++)
        if (!isfinite(jacobian[i]))
            return false;
    return true;
}
