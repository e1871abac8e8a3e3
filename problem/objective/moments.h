/* The moments of a modelled and a measured series, and the scores that follow from them. */
#ifndef HMS_PROBLEM_MOMENTS_H
#define HMS_PROBLEM_MOMENTS_H

#include <stddef.h>

/* Each row counts by the square of its weight. Start from {0}. */
typedef struct {
    size_t n;
    double weight;
    double measured_mean, modelled_mean;
    /* Weighted sums over the rows: of products of deviations from the means, and of squared misses.
     */
    double measured_squares, modelled_squares, products, squared_misses;
} hms_moments;

void hms_moments_add(hms_moments *moments, double measured, double modelled, double weight);

/* The three parts of KGE (Gupta et al. 2009), each of which is 1 in a perfect fit. A flat modelled
 * series has a correlation of 0. */
typedef struct {
    double correlation, spread_ratio, mean_ratio;
} hms_kge_parts;

hms_kge_parts hms_moments_kge_parts(const hms_moments *moments);
/* 1 - KGE. Not finite if the measurements are all the same, or have a mean of 0. */
double hms_kge_distance(hms_kge_parts parts);

#endif
