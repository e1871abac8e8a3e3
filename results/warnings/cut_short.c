#include "results/warnings/warnings.h"

void hms_warn_if_cut_short(const hms_result *result, Hms__Warnings **warnings) {
    Hms__Ending ending = result->summary->standing->ending;
    bool is_budget = ending == HMS__ENDING__BUDGET;
    if ((is_budget || ending == HMS__ENDING__TIME) && !result->minima[0].converged)
        hms_warn(warnings, "cut-short",
                 "The run used up its %s while it was still making progress: the search at its "
                 "best point had not converged. 'hms resume' with %s carries on.",
                 is_budget ? "evaluations" : "time", is_budget ? "more --evaluations" : "--time");
}
