#include "results/warnings/warnings.h"

static void (*const CHECKS[])(const hms_result *result, Hms__Warnings **warnings) = {
    hms_warn_if_cut_short, hms_warn_of_outliers, hms_warn_of_autocorrelation, hms_warn_of_noise,
    hms_warn_of_overfit,   hms_warn_of_underfit, hms_warn_of_ensemble,
};

Hms__Warnings *hms_result_find_warnings(const hms_result *result) {
    Hms__Warnings *warnings = NULL;
    hms_warnings_add_all(&warnings, result->problem->warnings);
    hms_warnings_add_all(&warnings, result->summary->standing->warnings);
    for (size_t k = 0; result->best && k < HMS_COUNT(CHECKS); k++)
        CHECKS[k](result, &warnings);
    return warnings;
}
