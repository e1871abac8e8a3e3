#include <math.h>

#include "problem/observations.h"
#include "results/uncertainty/intervals.h"
#include "results/warnings/warnings.h"

/* Independent errors show this much evidence one time in 200. */
static const double STRONG_EVIDENCE = 6.6;
/* A lesser correlation widens an interval by no more than a fifth. */
static const double NOTABLE_CORRELATION = 0.18;

void hms_warn_of_autocorrelation(const hms_result *result, Hms__Warnings **warnings) {
    const Hms__Observations *observations = result->problem->observations;
    bool has_intervals =
        (result->minima[0].shape.covariance || result->posterior) && !hms_result_is_exact(result);
    for (size_t s = 0;
         has_intervals && result->autocorrelations && s < hms_series_count(observations); s++) {
        Hms__Series series = hms_series_get(observations, s);
        hms_autocorrelation found = result->autocorrelations[s];
        double correlation = exp(-1 / found.memory);
        if (result->errors.series[s].errors != HMS_ERRORS_INDEPENDENT ||
            found.evidence < STRONG_EVIDENCE || correlation < NOTABLE_CORRELATION)
            continue;
        hms_warn(warnings, "autocorrelated",
                 "The residuals of '%s' are serially correlated (%.2f from one row to the next), "
                 "but the intervals take them as independent, and may be %.1f times too "
                 "narrow. %s",
                 series.name, correlation, sqrt((1 + correlation) / (1 - correlation)),
                 result->problem->from_pest
                     ? "Lower the weights, or look for what the model misses."
                     : "If the rows are a series, set 'errors: ar1'; else look for what the model "
                       "misses.");
    }
}
