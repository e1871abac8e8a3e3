/* The search distribution of CMA-ES and its adaptation, with the constants of Hansen's tutorial
 * (2016), negative weights included.
 *
 * The covariance is factored by Cholesky's method, not into eigenvectors: that is cheap enough to
 * do in every generation, and loses nothing when the axes' scales differ widely. */
#ifndef HMS_GAUSSIAN_H
#define HMS_GAUSSIAN_H

#include "support/archive.h"
#include "support/random.h"

typedef struct {
    size_t n;
    double *mean;       /* [n] */
    double sigma;       /* Steps are measured in this unit. */
    double *covariance; /* [n][n], of the steps. */
    double *factor;     /* [n][n]: its lower triangle is L, with L L' the covariance. */
    double *step_path;  /* [n], whitened: adapts sigma. */
    double *shape_path; /* [n]: adapts the covariance. */
    uint64_t age;       /* Updates since the last reset. */
} hms_gaussian;

/* A ranked generation. Samples are whitened: a point is mean + sigma L sample. */
typedef struct {
    const double *samples; /* [count][n] */
    const size_t *order;   /* [count], best first. */
    size_t count;
    size_t eligible; /* Only so many of the best may be parents; at least 1. */
} hms_selection;

hms_gaussian hms_gaussian_make(size_t n);
void hms_gaussian_free(hms_gaussian *gaussian);

/* Forgets all but the mean, and takes independent axes with these deviations[n]. */
void hms_gaussian_reset(hms_gaussian *gaussian, const double *deviations);

double hms_gaussian_deviation(const hms_gaussian *gaussian, size_t axis);

/* Fills samples[count][n] with standard normal vectors, of which each n in a row are orthogonal.
 * They cover more directions than independent ones, which saves about a tenth of the evaluations.
 */
void hms_gaussian_draw(hms_random *random, size_t n, double *samples, size_t count);

/* Turns whitened vectors[count][n] into differences between points, in place, and back. */
void hms_gaussian_colour(const hms_gaussian *gaussian, double *vectors, size_t count);
void hms_gaussian_whiten(const hms_gaussian *gaussian, double *vectors, size_t count);

/* The whitened sample that stands for a point which was not drawn from the distribution. It is
 * shortened to a likely length, so that a far point cannot upset the adaptation. */
void hms_gaussian_adopt(const hms_gaussian *gaussian, const double *point, double *sample);

/* Returns false if the covariance has become singular; it then keeps its last factor. */
bool hms_gaussian_update(hms_gaussian *gaussian, const hms_selection *selection);

void hms_gaussian_archive(hms_gaussian *gaussian, hms_archive *archive);

#endif
