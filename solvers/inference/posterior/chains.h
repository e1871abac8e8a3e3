/* Samples a density that is cheap to evaluate, with many Markov chains side by side. Beside the
 * walkers that draw from it, scouts draw from a power of it below 1, and the two change places. */
#ifndef HMS_CHAINS_H
#define HMS_CHAINS_H

#include <stdbool.h>

#include "solvers/inference/posterior/mixture.h"

enum { HMS_DRAWS = 4000, HMS_SCOUTS = 1600 };

typedef struct {
    /* densities[count] gets the logarithms at points[count][n]; -INFINITY outside. */
    void (*density)(void *context, const double *points, size_t count, double *densities);
    void *context;
} hms_target;

/* The draws, and then the scouts. */
typedef struct {
    size_t n;
    double *points;    /* [HMS_DRAWS + HMS_SCOUTS][n] */
    double *densities; /* Theirs, under the target that they were drawn from. */
    double log_mass;   /* Of the target's integral. */
    bool is_mixed;     /* The chains forgot where they began, and came to rest. */
} hms_cloud;

/* Points from a Gaussian, as a first guess. `factor` is that of the covariance. */
hms_cloud hms_cloud_new(const double *mean, const double *factor, size_t n, hms_random *random);
void hms_cloud_free(hms_cloud *cloud);

/* Replaces this share of the points by another cloud's. */
void hms_cloud_blend(hms_cloud *cloud, const hms_cloud *other, double share, hms_random *random);

/* Until the cloud is about right; until it has come to rest; or until its draws are independent. */
typedef enum { HMS_ROUGHLY, HMS_FAIRLY, HMS_FINELY } hms_effort;

/* Moves the cloud to a target, which must be finite at inside[n]. */
void hms_cloud_sample(hms_cloud *cloud, const hms_target *target, const double *inside,
                      hms_effort effort, hms_random *random);

#endif
