/* Measures the slopes along some of a subspace's directions, by one small step along each. A
 * complete basis is probed along the parameters' own axes instead, which makes a true Jacobian. */
#ifndef HMS_ENSEMBLE_PROBING_H
#define HMS_ENSEMBLE_PROBING_H

#include "solvers/inference/ensemble/subspace.h"

typedef struct {
    uint32_t direction, failures;
    double length; /* Of the step that was last asked for. */
} hms_probe;

typedef struct {
    hms_probe *waiting;
    size_t n_waiting;
    double shortest; /* Of the steps, whitened. */
    size_t lost;     /* Directions along which the model would not run. */
} hms_probing;

void hms_probing_free(hms_probing *probing);
void hms_probing_archive(hms_probing *probing, hms_archive *archive);

/* Of the directions from `first` up to `end`; of all, if the basis is complete. */
void hms_probing_begin(hms_probing *probing, size_t first, size_t end);

/* About the first `count` of those that wait. */
void hms_probing_ask(hms_probing *probing, const hms_subspace *subspace, size_t count,
                     double *points);
void hms_probing_tell(hms_probing *probing, hms_subspace *subspace, size_t count,
                      const hms_ensemble_answer *answers);

#endif
