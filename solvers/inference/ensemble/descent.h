/* Gauss-Newton steps within a subspace, with Broyden's updates, on the misfit plus a penalty for
 * leaving the prior. The penalty's weight is 1 for the most probable point. In regularisation it is
 * chosen anew for each step, so that the step promises the misfit that is aimed at. */
#ifndef HMS_ENSEMBLE_DESCENT_H
#define HMS_ENSEMBLE_DESCENT_H

#include "solvers/inference/ensemble/subspace.h"

typedef struct {
    double radius;
    double shortest_secant; /* A shorter step is mostly noise, and teaches nothing. */
    double weight;          /* Of the penalty. */
    double promise;         /* The fall that the step is to bring. */
    double first_misfit, first_penalty;
    double curvature; /* The worst miss of the slopes so far, as a share of what they promised. */
    uint64_t steps;
    uint64_t is_coarse;
    uint64_t has_arrived; /* The slopes see nothing more to gain. */
} hms_descent_progress;

typedef struct {
    hms_descent_progress progress;
    double *step;
    size_t n_step;
} hms_descent;

void hms_descent_free(hms_descent *descent);
void hms_descent_archive(hms_descent *descent, hms_archive *archive);

/* With slopes that were just measured, by steps of about this length. A coarse descent takes only
 * the steps that gain much. */
void hms_descent_begin(hms_descent *descent, const hms_subspace *subspace, double probe_length,
                       bool coarse);

/* Works out the next step. Returns false if these slopes have no more to give. */
bool hms_descent_plan(hms_descent *descent, const hms_subspace *subspace);
void hms_descent_ask(const hms_descent *descent, const hms_subspace *subspace, double *point);
void hms_descent_tell(hms_descent *descent, hms_subspace *subspace, hms_ensemble_answer answer);

/* Whether it has come so far since it began that fresh slopes may lead further. */
bool hms_descent_went_far(const hms_descent *descent, const hms_subspace *subspace);
/* Whether the model has been as good as linear in all steps. */
bool hms_descent_is_linear(const hms_descent *descent);

#endif
