/* A fit that is far closer, or far worse, than the stated errors allow. */
#include <math.h>

#include "problem/observations.h"
#include "results/warnings/warnings.h"

static const double UNLIKELY = 1e-3, FAR_BELOW = 0.1;

/* By Chernoff's bound on the chance of so small a chi-squared. */
static bool is_far_below(double squares, double degrees) {
    double share = squares / degrees;
    return share < FAR_BELOW && pow(share * exp(1 - share), degrees / 2) < UNLIKELY;
}

typedef struct {
    double measurements; /* That count, and are no inequalities. */
    bool are_stated, are_known;
} errors;

static errors errors_of(const hms_result *result) {
    const Hms__Observations *all = result->problem->observations;
    errors self = {0, true, true};
    for (size_t i = 0; i < all->n_values; i++)
        self.measurements +=
            hms_observation_counts(all, i) && !hms_observation_is_inequality(all, i);
    for (size_t k = 0; k < hms_series_count(all); k++) {
        Hms__Series series = hms_series_get(all, k);
        self.are_stated &= (result->problem->from_pest || series.has_sigma) && series.share == 1 &&
                           series.objective == HMS__SERIES__OBJECTIVE__SSE;
        self.are_known &= result->errors.series[k].known_size;
    }
    return self;
}

/* Weights may be only relative, so a close fit alone says nothing; but with a parameter for every
 * other measurement and nothing to hold them back, it is the noise that has been fitted. */
void hms_warn_of_overfit(const hms_result *result, Hms__Warnings **warnings) {
    const Hms__Problem *problem = result->problem;
    errors stated = problem->observations ? errors_of(result) : (errors){0};
    if (!stated.are_stated || stated.measurements < 2)
        return;
    double count = stated.measurements, spare = (double)result->n_residuals - result->space->n -
                                                hms_count_inequalities(problem->observations);
    bool is_flexible = problem->regularisation ? result->space->n >= count / 2 : spare < count / 2;
    bool is_too_close = is_flexible ? is_far_below(result->misfit, count)
                                    : stated.are_known && !problem->regularisation &&
                                          is_far_below(result->best->objective, fmin(spare, count));
    if (!is_too_close)
        return;
    const char *remedy =
        !is_flexible              ? "Either the errors are stated too large, or the prior too wide."
        : problem->regularisation ? "Raise the target of the regularisation to about that."
        : problem->from_pest      ? "Give a prior with ++parcov, or regularise with PHIMLIM."
                                  : "Give a 'prior', or 'regularise' to a target.";
    hms_warn(
        warnings, "overfit",
        "The misfit is %.3g, where the errors of %.0f measurements alone would give about %.0f: "
        "the parameters may have been fitted to the noise. %s",
        result->misfit, count, count, remedy);
}

void hms_warn_of_underfit(const hms_result *result, Hms__Warnings **warnings) {
    const Hms__Regularisation *aim = result->problem->regularisation;
    if (!result->estimate || !result->estimate->converged)
        return;
    if (aim && result->misfit > aim->acceptable)
        hms_warn(warnings, "underfit",
                 "The misfit is %.4g, and could not be brought down to its target of %g, so the "
                 "regularisation has had almost no say. Raise the target above %.4g.",
                 result->misfit, aim->target, result->misfit);
    else if (!aim && result->estimate->noise > 1 && result->estimate->settled)
        hms_warn(
            warnings, "underfit",
            "The misfit is %.4g, more than the stated errors explain. For the uncertainty they "
            "were taken to be %.3g times as large; check the weights, the prior and the model.",
            result->misfit, result->estimate->noise);
}
