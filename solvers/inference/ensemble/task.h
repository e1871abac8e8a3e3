/* What an ensemble is asked to calibrate. */
#ifndef HMS_ENSEMBLE_TASK_H
#define HMS_ENSEMBLE_TASK_H

#include "solvers/inference/gaussian_prior.h"
#include "solvers/space.h"

/* A model run answers with a *response*: these four kinds of number, in this order. All but the
 * forecasts are weighted residuals. */
typedef struct {
    size_t n_equal;
    size_t
        n_limited; /* Of inequalities: they count only by how far they are outside their limits. */
    size_t n_regularising;
    size_t n_forecasts;
    const double *low, *high; /* [n_limited] */
} hms_response_layout;

/* A view of memory that must outlive the ensemble. */
typedef struct {
    const hms_space *space;
    hms_gaussian_prior prior; /* Of every parameter. */
    const uint32_t *groups;   /* [n]: each group is taken to matter as much as any other. */
    hms_response_layout layout;
    double target;     /* The misfit to regularise to; 0 asks for the most probable point. */
    double acceptable; /* A misfit that counts as having reached it. */
    size_t members;    /* 0 for no ensemble: only the point and its linear uncertainty. */
    uint64_t seed;
} hms_ensemble_task;

static inline size_t hms_layout_data(const hms_response_layout *layout) {
    return layout->n_equal + layout->n_limited;
}

static inline size_t hms_layout_residuals(const hms_response_layout *layout) {
    return hms_layout_data(layout) + layout->n_regularising;
}

static inline size_t hms_layout_size(const hms_response_layout *layout) {
    return hms_layout_residuals(layout) + layout->n_forecasts;
}

#endif
