/* Linear inequalities on the step of a trust-region subproblem. Those that are active join its
 * model as rows of great weight. */
#ifndef HMS_LOCAL_PLANES_H
#define HMS_LOCAL_PLANES_H

#include "solvers/local/common/subproblem.h"

/* Start from {n}. */
typedef struct {
    size_t n, count;
    double *rows;        /* [count][n + 1]: a unit normal a, then b >= 0, for a's <= b. */
    double *multipliers; /* [count]: what a unit more of b would gain; 0 for an inactive plane. */
} hms_planes;

void hms_planes_free(hms_planes *self);

/* Adds normal's <= room. Without a direction it is never active. */
void hms_planes_add(hms_planes *self, const double *normal, double room);

/* As hms_subproblem_solve(). A plane may be passed by a ten-billionth of the radius. */
void hms_planes_solve(hms_planes *self, hms_subproblem *problem, double radius);

#endif
