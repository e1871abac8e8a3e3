/* What a problem assumes of the errors behind its residuals. */
#ifndef HMS_PROBLEM_ERRORS_H
#define HMS_PROBLEM_ERRORS_H

#include "proto/problem.pb-c.h"
#include "solvers/inference/error_model.h"
#include "support/error.h"

/* Owned messages: one a series, and one more for the priors if there are any. There are none if the
 * objective is a scalar. */
Hms__ErrorSeries **hms_problem_errors(const Hms__Problem *problem, size_t *count);

/* The caller frees it. */
hms_error_model hms_error_model_of(Hms__ErrorSeries *const *series, size_t count);
hms_error_model hms_problem_error_model(const Hms__Problem *problem);

/* Whether a series is fitted by KGE, which says nothing of errors. */
bool hms_problem_has_kge(const Hms__Problem *problem);

/* Whether it has a posterior that hms can sample. */
bool hms_problem_check_posterior(const Hms__Problem *problem, hms_error *error);

#endif
