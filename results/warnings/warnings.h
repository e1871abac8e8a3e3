/* The warnings of a result: those of its problem, those of its run, and those of the checks. */
#ifndef HMS_RESULT_WARNINGS_H
#define HMS_RESULT_WARNINGS_H

#include "problem/warnings.h"
#include "results/result/result.h"

/* The rest of the result must be there. The caller destroys them. */
Hms__Warnings *hms_result_find_warnings(const hms_result *result);

/* The checks, a file each. They are called only for a result that has a best point. */
void hms_warn_if_cut_short(const hms_result *result, Hms__Warnings **warnings);
void hms_warn_of_outliers(const hms_result *result, Hms__Warnings **warnings);
void hms_warn_of_autocorrelation(const hms_result *result, Hms__Warnings **warnings);
void hms_warn_of_noise(const hms_result *result, Hms__Warnings **warnings);
void hms_warn_of_overfit(const hms_result *result, Hms__Warnings **warnings);
void hms_warn_of_underfit(const hms_result *result, Hms__Warnings **warnings);
void hms_warn_of_ensemble(const hms_result *result, Hms__Warnings **warnings);

#endif
