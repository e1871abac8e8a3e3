/* The point of the unit box that is nearest to a given one in the norm of a covariance. Unlike
 * clipping, this keeps a point in the narrow valley that the covariance describes. */
#ifndef HMS_PROJECTION_H
#define HMS_PROJECTION_H

#include <stddef.h>

/* Moves point[n] into the box, and returns its squared distance from there. covariance[n][n] is
 * symmetric; where it is too near to singular, the point is clipped. */
double hms_project(const double *covariance, size_t n, double *point);

#endif
