/* Density-based clustering (Ester et al. 1996). */
#ifndef HMS_DBSCAN_H
#define HMS_DBSCAN_H

#include <stddef.h>

enum { HMS_DBSCAN_NOISE = -1 };

/* A point with `least` points within `reach` of it, itself included, is the core of a cluster.
 * Writes each of points[count][n]'s cluster, or HMS_DBSCAN_NOISE, and returns how many there are.
 * Takes time in the square of count. */
size_t hms_dbscan(const double *points, size_t count, size_t n, double reach, size_t least,
                  int *labels);

#endif
