#include "problem/objective/errors.h"

#include <math.h>

#include "problem/objective/criterion.h"
#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/strategy.h"
#include "solvers/inference/posterior/posterior.h"
#include "support/memory.h"

static size_t count_rows(const Hms__Observations *observations, size_t first, size_t count) {
    size_t counted = 0;
    for (size_t row = first; row < first + count; row++)
        counted += hms_observation_counts(observations, row);
    return counted;
}

static Hms__ErrorSeries *describe(const Hms__Problem *problem, const Hms__Series *series,
                                  bool has_priors) {
    static const hms_errors ERRORS[] = {[HMS__SERIES__ERRORS__INDEPENDENT] = HMS_ERRORS_INDEPENDENT,
                                        [HMS__SERIES__ERRORS__AR1] = HMS_ERRORS_AR1,
                                        [HMS__SERIES__ERRORS__AUTO] = HMS_ERRORS_AUTO};
    const Hms__Observations *observations = problem->observations;
    Hms__ErrorSeries self = HMS__ERROR_SERIES__INIT;
    self.count = count_rows(observations, series->first, series->count);
    self.errors = ERRORS[series->errors];
    self.known_size =
        series->absolute_sigma || (has_priors && (series->has_sigma || problem->from_pest));
    self.share = pow(hms_series_scale(observations, series), 2);
    self.criterion = hms_copy_text(hms_series_criterion(series)->name);
    /* Without `at` a row's number stands for it, so that a gap is seen as one. */
    bool needs_places = series->at || self.count < series->count;
    for (size_t row = series->first; needs_places && row < series->first + series->count; row++)
        if (hms_observation_counts(observations, row))
            HMS_PUSH(self.at, self.n_at, series->at ? observations->at[row] : (double)row);
    return hms_copy(&self, 1, sizeof self);
}

Hms__ErrorSeries **hms_problem_errors(const Hms__Problem *problem, size_t *count) {
    const Hms__Observations *observations = problem->observations;
    Hms__ErrorSeries **list = NULL, priors = HMS__ERROR_SERIES__INIT;
    *count = 0;
    if (!observations)
        return NULL;
    hms_objective *objective = hms_objective_new(problem);
    priors.count = hms_objective_residual_count(objective) -
                   count_rows(observations, 0, observations->n_values);
    priors.known_size = true;
    priors.share = 1;
    hms_objective_destroy(&objective);
    for (size_t k = 0; k < hms_series_count(observations); k++) {
        Hms__Series series = hms_series_get(observations, k);
        HMS_PUSH(list, *count, describe(problem, &series, priors.count > 0));
    }
    if (priors.count)
        HMS_PUSH(list, *count, hms_copy(&priors, 1, sizeof priors));
    return list;
}

hms_error_model hms_error_model_of(Hms__ErrorSeries *const *series, size_t count) {
    hms_error_model model = {0};
    for (size_t k = 0; k < count; k++) {
        hms_error_series *added =
            hms_error_model_add(&model, series[k]->count, series[k]->n_at ? series[k]->at : NULL);
        added->errors = (hms_errors)series[k]->errors;
        added->known_size = series[k]->known_size || !series[k]->count;
        added->share = series[k]->share;
        added->loss = hms_loss_named(series[k]->criterion);
    }
    return model;
}

hms_error_model hms_problem_error_model(const Hms__Problem *problem) {
    size_t count;
    Hms__ErrorSeries **series = hms_problem_errors(problem, &count);
    hms_error_model model = hms_error_model_of(series, count);
    while (count)
        hms__error_series__free_unpacked(series[--count], NULL);
    free(series);
    return model;
}

bool hms_problem_has_kge(const Hms__Problem *problem) {
    for (size_t k = 0; problem->observations && k < problem->observations->n_series; k++)
        if (problem->observations->series[k]->objective == HMS__SERIES__OBJECTIVE__KGE)
            return true;
    return false;
}

/* Errors of unknown size cannot be estimated from a fit that can be exact. */
static bool has_spare_measurements(const Hms__Problem *problem) {
    hms_error_model model = hms_problem_error_model(problem);
    bool is_enough = true, has_spare = model.n_residuals > hms_problem_searched(problem);
    for (size_t k = 0; k < model.count; k++)
        is_enough &= model.series[k].known_size || (has_spare && model.series[k].count > 1);
    hms_error_model_free(&model);
    return is_enough;
}

bool hms_problem_check_posterior(const Hms__Problem *problem, hms_error *error) {
    size_t n = hms_problem_searched(problem);
    if (hms_strategy_is_ensemble(problem->strategy))
        return true;
    if (!problem->observations)
        return hms_fail(error, HMS_BAD_INPUT,
                        "--posterior needs observations: one number from the model says nothing "
                        "of the errors. Have it return its outputs, and list the measurements");
    if (hms_problem_has_kge(problem))
        return hms_fail(error, HMS_BAD_INPUT,
                        "--posterior needs a likelihood, and KGE is none. Use 'objective: sse', "
                        "with 'transform: sqrt' if large values have large errors");
    if (n > HMS_MOST_SAMPLED_PARAMETERS)
        return hms_fail(error, HMS_BAD_INPUT,
                        "--posterior takes up to %d parameters, and there are %zu. 'strategy: "
                        "ensemble' gives a sample for any number",
                        HMS_MOST_SAMPLED_PARAMETERS, n);
    return has_spare_measurements(problem) ||
           hms_fail(error, HMS_BAD_INPUT,
                    "--posterior cannot estimate the errors' size from so few measurements. Give "
                    "their 'sigma', with 'absolute_sigma: true'");
}
