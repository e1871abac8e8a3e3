#include "results/uncertainty/intervals.h"
#include "results/uncertainty/posterior.h"
#include "results/warnings/warnings.h"
#include "solvers/inference/posterior/posterior.h"

static void warn_of_posterior(const hms_result *result, Hms__Warnings **warnings) {
    Hms__Ending ending = result->summary->standing->ending;
    const char *how = ending == HMS__ENDING__BUDGET ? " with more --evaluations" : "";
    if (!result->problem->stop->posterior || result->estimate || result->summary->live ||
        (result->posterior && result->posterior->sample->settled))
        return;
    if (!result->posterior && hms_result_is_exact(result))
        hms_warn(warnings, "cut-short",
                 "The fit is exact, so the errors have no size and there is no posterior to "
                 "sample. Give their 'sigma', with 'absolute_sigma: true'.");
    else if (!result->posterior)
        hms_warn(warnings, "cut-short",
                 "The run ended before the posterior could be sampled. 'hms resume'%s carries on.",
                 how);
    else if (ending == HMS__ENDING__CONVERGED || ending == HMS__ENDING__TARGET ||
             result->posterior->sample->spent >= HMS_MOST_POSTERIOR_RUNS)
        hms_warn(warnings, "cut-short",
                 "The posterior did not settle, and more runs would not help: the model is too "
                 "rough or noisy to emulate, or has too many modes. Take the sample as a sketch.");
    else
        hms_warn(warnings, "cut-short",
                 "The run ended before the posterior had settled, so its intervals and "
                 "probabilities may be off. 'hms resume'%s carries on.",
                 how);
}

void hms_warn_if_cut_short(const hms_result *result, Hms__Warnings **warnings) {
    Hms__Ending ending = result->summary->standing->ending;
    bool is_budget = ending == HMS__ENDING__BUDGET;
    warn_of_posterior(result, warnings);
    if ((is_budget || ending == HMS__ENDING__TIME) && !result->minima[0].converged)
        hms_warn(warnings, "cut-short",
                 "The run used up its %s while it was still making progress: the search at its "
                 "best point had not converged. 'hms resume' with %s carries on.",
                 is_budget ? "evaluations" : "time", is_budget ? "more --evaluations" : "--time");
}
