/* A mixture of Gaussians that follows a cloud of points, to propose moves within it. */
#ifndef HMS_MIXTURE_H
#define HMS_MIXTURE_H

#include <stddef.h>

#include "support/random.h"

/* Start from {.n = n}. */
typedef struct {
    size_t n, count;
    double *weights; /* [count] */
    double *means;   /* [count][n] */
    double *factors; /* [count][n][n]: of the covariances. */
} hms_mixture;

void hms_mixture_free(hms_mixture *mixture);

/* Adds up to `most` components, fitted to points[count][n], whose weights sum to `weight`. */
void hms_mixture_fit(hms_mixture *mixture, const double *points, size_t count, size_t most,
                     double weight, hms_random *random);

/* densities[count] gets the logarithms at points[count][n]; and shares[count][components], unless
 * NULL, each component's share of them. */
void hms_mixture_density(const hms_mixture *mixture, const double *points, size_t count,
                         double *densities, double *shares);

/* An index drawn by weights[count] that sum to 1. */
size_t hms_draw_index(const double *weights, size_t count, hms_random *random);

/* Adds `scale` times a deviation drawn from one component to point[n]. */
void hms_mixture_scatter(const hms_mixture *mixture, size_t component, double scale, double *point,
                         hms_random *random);

#endif
