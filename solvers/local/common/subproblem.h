/* The trust-region subproblem: minimises |R s + c|^2 over a box and a ball around 0, for an
 * upper triangular R that may be singular. */
#ifndef HMS_LOCAL_SUBPROBLEM_H
#define HMS_LOCAL_SUBPROBLEM_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t n;
    double *factor;        /* [n + 1][n]: the columns of R, zero below the diagonal, then c. */
    double *lower, *upper; /* [n]: at most and at least 0. */

    double *step; /* [n] */
    double gain;  /* |c|^2 - |R s + c|^2 */
    double length;
    double damping; /* Positive if the ball cut the step short. */

    struct hms_subproblem_room *room;
} hms_subproblem;

hms_subproblem *hms_subproblem_new(size_t n);
void hms_subproblem_destroy(hms_subproblem **problem);

/* Sets the factor from a matrix[n][rows], each column times its unit, and residuals[rows], which
 * may be NULL for zeros. */
void hms_subproblem_from_rows(hms_subproblem *problem, const double *matrix, const double *units,
                              const double *residuals, size_t rows);

/* Adds to the model the squares of rows[count][n + 1], each a linear function and then a constant.
 */
void hms_subproblem_add_rows(hms_subproblem *problem, const double *rows, size_t count);

/* Turns a factor that holds a symmetric H and then g into that of s'Hs + 2g's. Returns false, with
 * the factor ruined, if H is not positive definite. */
bool hms_subproblem_from_hessian(hms_subproblem *problem);

void hms_subproblem_solve(hms_subproblem *problem, double radius);

/* Sets the gain and the length from the step. */
void hms_subproblem_measure(hms_subproblem *problem);

#endif
