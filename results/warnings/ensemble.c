/* An ensemble that cannot yet be trusted. */
#include <string.h>

#include "problem/prior/prior.h"
#include "results/warnings/warnings.h"

void hms_warn_of_ensemble(const hms_result *result, Hms__Warnings **warnings) {
    const Hms__Estimate *estimate = result->estimate;
    if (estimate && result->problem->stop->posterior &&
        strcmp(result->problem->strategy->name, "lm") == 0)
        hms_warn(warnings, "cut-short",
                 "A regularised search that began without --posterior draws no sample. Run the "
                 "problem again with --posterior, and --reuse this run.");
    if (!estimate || estimate->settled || result->summary->live)
        return;
    bool has_ended = result->summary->standing->ending == HMS__ENDING__CONVERGED;
    if (estimate->lost_directions)
        hms_warn(warnings, "cut-short",
                 "The model would not run along %u of the %u directions that were probed, so the "
                 "uncertainty is too small. Mend the failures, and run again.",
                 estimate->lost_directions, estimate->directions);
    else if (estimate->dropped_members > estimate->members)
        hms_warn(warnings, "cut-short",
                 "%u of %u members of the ensemble failed, or could not be fitted to the data, so "
                 "the rest may be too alike. Narrow the prior, or mend the failures.",
                 estimate->dropped_members, estimate->dropped_members + estimate->members);
    else if (result->problem->regularisation && estimate->directions < result->space->n &&
             (!estimate->members || hms_problem_has_regularising_rows(result->problem)))
        hms_warn(warnings, "cut-short",
                 "Only %u of %zu directions were probed, so a point of this misfit may lie closer "
                 "to the prior. Allow several runs a parameter, or use a covariance and the "
                 "strategy 'ensemble' in place of the regularisation.",
                 estimate->directions, result->space->n);
    else if (has_ended)
        hms_warn(warnings, "cut-short",
                 "The search ended at its own limits, with %u directions of which the data inform "
                 "%.0f, and may have stopped short. Take its uncertainty as rough.",
                 estimate->directions, estimate->informed);
    else if (estimate->converged)
        hms_warn(
            warnings, "cut-short",
            "The run ended with %u directions probed, of which the data inform %.0f, and %u "
            "members, so its uncertainty is rough. 'hms resume' with a higher limit carries on.",
            estimate->directions, estimate->informed, estimate->members);
}
