/* The algebra of universal kriging, which the emulator and the tuning of its kernel share. */
#ifndef HMS_KRIGING_H
#define HMS_KRIGING_H

#include "solvers/inference/emulator.h"

/* With K the training points' correlations, K = L L', F their trend's terms and Y their values. */
typedef struct {
    size_t count, n, width;
    hms_kernel_shape shape;
    double *metric;        /* [n][n] */
    double *mean, *spread; /* [n], [n][n]: a factor of the points' covariance, for the trend. */
    double *places;        /* [count][n]: metric times (point - mean). */
    double *factor;        /* [count][count]: L. */
    double *trend;         /* [count][n + 1]: an orthonormal basis of inverse(L) F, which is... */
    double *trend_factor;  /* [n + 1][n + 1]: ...that times the transpose of this. */
    double *slopes;        /* [n + 1][width]: the trend's coefficients. */
    double *weights;       /* [count][width]: the kernel's. */
    double variance;       /* The likeliest, summed over the outputs. */
    double deviance;       /* Minus twice the restricted log likelihood. */
} hms_kriging;

/* `variance` is the process's, against which the training's slack is measured. */
hms_kriging hms_kriging_solve(const hms_training *training, hms_kernel_shape shape,
                              const double *metric, double nugget, double variance);
void hms_kriging_free(hms_kriging *kriging);

/* places[count][n] and terms[count][n + 1], unless NULL, of points[count][n]. */
void hms_kriging_locate(const hms_kriging *kriging, const double *points, size_t count,
                        double *places, double *terms);

/* result[rows][columns] gets the correlations between the places a[rows][n] and b[columns][n], or
 * their slopes by the squared distance. */
void hms_kriging_correlate(const hms_kriging *kriging, const double *a, size_t rows,
                           const double *b, size_t columns, bool slopes, double *result);

#endif
