/* The directions in which the model is probed: orthonormal, in coordinates whitened by the prior.
 *
 * The *leading* ones carry most of the prior's variance, and each stands for itself. The others are
 * drawn at random from what is left, and together stand for all of it. A complete basis is the
 * whitened axes, which all lead. */
#ifndef HMS_ENSEMBLE_BASIS_H
#define HMS_ENSEMBLE_BASIS_H

#include "solvers/inference/ensemble/task.h"
#include "support/archive.h"

typedef struct {
    const hms_ensemble_task *task;
    size_t n, count, n_leading;
    size_t n_patterns; /* The leading ones that come from the prior; one more may reach `anchor`. */
    uint64_t generation;
    double *anchor;  /* [n] */
    double *vectors; /* [made][n], or NULL if it is complete. Not stored, but made again. */
    size_t made;
} hms_basis;

hms_basis hms_basis_new(const hms_ensemble_task *task);
void hms_basis_free(hms_basis *basis);
void hms_basis_archive(hms_basis *basis, hms_archive *archive);

/* Begins again with `count` directions, of which at most `most_leading` lead, and whose span holds
 * anchor[n]. A count of n makes it complete. */
void hms_basis_renew(hms_basis *basis, size_t count, size_t most_leading, const double *anchor);
/* Adds random directions to one that is not complete. */
void hms_basis_extend(hms_basis *basis, size_t count);

static inline bool hms_basis_is_complete(const hms_basis *basis) {
    return !basis->vectors;
}

/* The prior sd along a direction, if the basis is to have the variance of the whole space. */
double hms_basis_scale(const hms_basis *basis, size_t direction);

/* vectors[count][n] gets the sums of the directions with coefficients[count][basis->count]. */
void hms_basis_combine(const hms_basis *basis, const double *coefficients, size_t count,
                       double *vectors);
void hms_basis_project(const hms_basis *basis, const double *vector, double *coefficients);

#endif
