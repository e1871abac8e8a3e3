#include "problem/objective/objective.h"

#include <math.h>
#include <string.h>

#include "problem/observations.h"
#include "problem/parameters.h"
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

struct hms_objective {
    const Hms__Problem *problem;
    const Hms__Observations *observations; /* NULL for a scalar objective. */
    row *rows;
    size_t n_rows;
    const Hms__Prior **priors; /* Those that count. */
    size_t n_priors;
    origin *origins; /* [n_parameters] */
    size_t n_searched;
};

static void find_origins(hms_objective *objective) {
    const Hms__Problem *problem = objective->problem;
    origin *origins = objective->origins = hms_alloc(problem->n_parameters, sizeof *origins);
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED)
            origins[i] = (origin){objective->n_searched++, 1, parameter->log};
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

hms_objective *hms_objective_new(const Hms__Problem *problem) {
    hms_objective *objective = hms_alloc(1, sizeof *objective);
    const Hms__Observations *observations = problem->observations;
    objective->problem = problem;
    objective->observations = observations;
    find_origins(objective);
    if (!observations)
        return objective;
    objective->rows = hms_alloc(observations->n_values, sizeof *objective->rows);
    for (size_t i = 0; i < observations->n_values; i++)
        if (hms_observation_counts(observations, i))
            objective->rows[objective->n_rows++] =
                (row){i, observations->weights[i],
                      hms_observations_transform(observations, observations->values[i])};
    for (size_t i = 0; i < problem->n_priors; i++)
        if (problem->priors[i]->weight != 0)
            HMS_PUSH(objective->priors, objective->n_priors, problem->priors[i]);
    return objective;
}

void hms_objective_destroy(hms_objective **objective) {
    if (!*objective)
        return;
    free((*objective)->rows);
    free((*objective)->priors);
    free((*objective)->origins);
    free(*objective);
    *objective = NULL;
}

size_t hms_objective_residual_count(const hms_objective *objective) {
    return objective->n_rows + objective->n_priors;
}

static double value_of(const origin *from, const double *values) {
    return from->searched == NOT_SEARCHED ? from->factor : from->factor * values[from->searched];
}

/* Of a parameter that is not fixed, by its search coordinate. */
static double slope_of(const origin *from, const double *values) {
    return from->log ? value_of(from, values) * M_LN10 : from->factor;
}

static double row_residual(const hms_objective *objective, const row *counted,
                           const double *outputs) {
    double modelled = outputs[counted->output];
    /* An infinity must not come out of the transform as a number. */
    if (objective->observations->transform != HMS__OBSERVATIONS__TRANSFORM__NONE &&
        isfinite(modelled))
        modelled = hms_observations_transform(objective->observations, modelled);
    return counted->weight * (modelled - counted->measured);
}

static double prior_residual(const hms_objective *objective, const Hms__Prior *prior,
                             const double *values) {
    double sum = 0;
    for (size_t k = 0; k < prior->n_parameters; k++) {
        size_t i = prior->parameters[k];
        double value = value_of(&objective->origins[i], values);
        sum += prior->factors[k] * (objective->problem->parameters[i]->log ? log10(value) : value);
    }
    return prior->weight * (sum - prior->value);
}

double hms_objective_value(const hms_objective *objective, const double *values,
                           const double *outputs, double *residuals) {
    if (!objective->observations)
        return outputs[0];
    double sum = 0;
    for (size_t i = 0; i < objective->n_rows; i++) {
        double residual = row_residual(objective, &objective->rows[i], outputs);
        sum += residual * residual;
        if (residuals)
            residuals[i] = residual;
    }
    for (size_t i = 0; i < objective->n_priors; i++) {
        double residual = prior_residual(objective, objective->priors[i], values);
        sum += residual * residual;
        if (residuals)
            residuals[objective->n_rows + i] = residual;
    }
    return sum;
}

void hms_objective_by_group(const hms_objective *objective, const double *values,
                            const double *outputs, double *shares) {
    size_t n_groups = objective->problem->n_groups;
    for (size_t i = 0; i < n_groups; i++)
        shares[i] = 0;
    for (size_t i = 0; i < objective->n_rows && objective->observations->n_groups; i++) {
        double residual = row_residual(objective, &objective->rows[i], outputs);
        shares[objective->observations->groups[objective->rows[i].output]] += residual * residual;
    }
    for (size_t i = 0; i < objective->n_priors && n_groups; i++) {
        double residual = prior_residual(objective, objective->priors[i], values);
        shares[objective->priors[i]->group] += residual * residual;
    }
}

/* `chain` has each parameter's slope as the model sees it. */
static void add_output_slopes(const hms_objective *objective, const double *chain, double factor,
                              const double *model_row, double *slopes) {
    for (size_t i = 0; i < objective->problem->n_parameters; i++)
        if (objective->origins[i].searched != NOT_SEARCHED)
            slopes[objective->origins[i].searched] += factor * chain[i] * model_row[i];
}

static void add_prior_slopes(const hms_objective *objective, const Hms__Prior *prior,
                             const double *values, double *slopes) {
    for (size_t k = 0; k < prior->n_parameters; k++) {
        const origin *from = &objective->origins[prior->parameters[k]];
        if (from->searched == NOT_SEARCHED)
            continue;
        double slope = slope_of(from, values);
        if (objective->problem->parameters[prior->parameters[k]]->log)
            slope /= value_of(from, values) * M_LN10;
        slopes[from->searched] += prior->weight * prior->factors[k] * slope;
    }
}

bool hms_objective_jacobian(const hms_objective *objective, const double *values,
                            const double *outputs, const double *model_jacobian, double *jacobian) {
    size_t n = objective->n_searched, n_all = objective->problem->n_parameters;
    size_t n_residuals = hms_objective_residual_count(objective);
    size_t size = (n_residuals ? n_residuals : 1) * n;
    memset(jacobian, 0, size * sizeof *jacobian);

    double *chain = hms_alloc(n_all, sizeof *chain);
    for (size_t i = 0; i < n_all; i++)
        chain[i] = hms_parameter_scale(objective->problem->parameters[i]) *
                   slope_of(&objective->origins[i], values);
    if (!objective->observations)
        add_output_slopes(objective, chain, 1, model_jacobian, jacobian);
    for (size_t i = 0; objective->observations && i < objective->n_rows; i++) {
        size_t output = objective->rows[i].output;
        double factor = objective->rows[i].weight *
                        hms_observations_transform_slope(objective->observations, outputs[output]);
        add_output_slopes(objective, chain, factor, model_jacobian + output * n_all,
                          jacobian + i * n);
    }
    free(chain);
    for (size_t i = 0; i < objective->n_priors; i++)
        add_prior_slopes(objective, objective->priors[i], values,
                         jacobian + (objective->n_rows + i) * n);

    for (size_t i = 0; i < size; i++)
        if (!isfinite(jacobian[i]))
            return false;
    return true;
}
