/* Calibrates many parameters in far fewer runs, driven by ask and tell.
 *
 * It works in rounds: probe the model along some directions, then descend within them. The number
 * of directions grows with what the data turn out to inform. Last it draws an ensemble from the
 * posterior. No I/O, clock or global state: the same calls give the same points. */
#ifndef HMS_ENSEMBLE_H
#define HMS_ENSEMBLE_H

#include "solvers/inference/ensemble/subspace.h"

typedef struct hms_ensemble hms_ensemble;

/* Copies the task, but not what it points to. */
hms_ensemble *hms_ensemble_new(const hms_ensemble_task *task);
void hms_ensemble_destroy(hms_ensemble **ensemble);
void hms_ensemble_archive(hms_ensemble *ensemble, hms_archive *archive);

/* Returns the points[*count][n] to run next, which the caller frees, or NULL if it has finished.
 * They may lie beyond the bounds, and stand for the nearest points within. It plans for `left` more
 * runs, or UINT64_MAX; while it could use more than those it does not finish. */
double *hms_ensemble_ask(hms_ensemble *ensemble, uint64_t left, size_t *count);
/* One answer for each point. */
void hms_ensemble_tell(hms_ensemble *ensemble, const hms_ensemble_answer *answers);

/* Which forecast is which is the task's affair. */
typedef struct {
    double value, sd;
    double prior_value, prior_sd;
} hms_ensemble_forecast;

typedef struct {
    uint64_t evaluation; /* Of the most probable point, or the regularised one. */
    bool converged;      /* More steps would not move it. */
    bool settled;        /* Enough directions and members stand behind the uncertainty. */
    size_t directions, lost_directions;
    double informed; /* How many directions the data determine. */
    double noise;    /* See hms_linear_posterior. */
    const double
        *variance_shares; /* [n]: posterior over prior. The ensemble's, until its next use. */
    hms_ensemble_forecast *forecasts;
    uint64_t *members; /* Their evaluations. */
    size_t n_members, dropped_members;
} hms_ensemble_estimate;

/* Whether the last answers ended a descent or a wave of members. */
bool hms_ensemble_has_news(const hms_ensemble *ensemble);
/* Returns false while it is probing, when an earlier estimate is the best that there is. */
bool hms_ensemble_estimate_now(hms_ensemble *ensemble, hms_ensemble_estimate *estimate);
void hms_ensemble_estimate_free(hms_ensemble_estimate *estimate);

/* Returns the evaluation at which it stands, or 0 if the model has not run. Once it has finished,
 * point[n] may be given to get the coordinates. */
uint64_t hms_ensemble_point(const hms_ensemble *ensemble, double *point);

#endif
