/* What a run has found so far, as its user is told. */
#ifndef HMS_RESULT_H
#define HMS_RESULT_H

#include "runtime/store/reader.h"
#include "solvers/inference/error_model.h"
#include "solvers/inference/uncertainty.h"
#include "support/json.h"

typedef struct hms_result_posterior hms_result_posterior;
typedef struct hms_inference hms_inference;

typedef struct {
    const Hms__Evaluation *evaluation; /* Without its outputs. */
    bool converged;
    uint64_t found_at; /* Among the run's own evaluations; 0 if it came from another run. */
    hms_local_search_shape shape;
    hms_spread spread;
    const Hms__Review *review; /* If it is of this minimum. */
} hms_result_minimum;

typedef struct {
    const Hms__Problem *problem;
    const Hms__Answer *summary;
    hms_space *space;
    const char **names;         /* Of the searched parameters. */
    size_t n_residuals;         /* 0 for a scalar objective, which has no uncertainty. */
    double weighted;            /* The evaluations, in units of one at the finest level. */
    hms_result_minimum *minima; /* Best first. */
    size_t n_minima;
    Hms__Evaluation *best; /* That of minima[0], with its outputs; NULL if there is none. */
    hms_error_model errors;
    hms_autocorrelation *autocorrelations; /* Of the best fit's residuals, one a series; or NULL. */
    const Hms__Review *review;             /* NULL if there was none. */
    Hms__Evaluation *averaged;             /* That which the review lists for a stochastic model. */
    hms_result_posterior *posterior;       /* NULL if there is no sample. */
    double misfit;                         /* The data's part of the best's objective. */
    const Hms__Estimate *estimate;         /* NULL unless an ensemble has made one. */
    Hms__Evaluation *estimated;            /* The point at which that stands. */
    hms_inference *inference;              /* NULL without a minimum, or observations. */
    Hms__Warnings *warnings;
    Hms__Answer *answers[3]; /* What the above point into. */
} hms_result;

/* `standing`, unless NULL, is how the run ended, in case the store could not be told. */
hms_result *hms_result_read(hms_reader *reader, const Hms__Standing *standing, hms_error *error);
void hms_result_destroy(hms_result **result);

/* The caller frees it. */
hms_uncertainty hms_result_uncertainty(const hms_result *result, const hms_result_minimum *minimum);

/* "lower" or "upper" if searched parameter `axis` sits on that bound, else NULL. */
const char *hms_result_bound(const hms_result *result, const hms_result_minimum *minimum,
                             size_t axis);

/* The names of the searched parameters. */
const char *hms_result_name(const hms_result *result, size_t axis);

/* The texts of the constraints that the minimum lies on, as a new array. */
json_t *hms_result_constraints(const hms_result *result, const hms_result_minimum *minimum);

/* "target", "budget", ...; "running" while it is live, and "killed" if it did not end. */
const char *hms_summary_status(const Hms__Answer *summary);

#endif
