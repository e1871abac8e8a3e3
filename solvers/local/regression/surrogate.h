/* A model of noisy residuals round one point, regressed on the evaluations nearby.
 *
 * It is a Gaussian process that all residuals share: any linear function, quadratic and cubic terms
 * of a likely size, and errors. Those are noise, partly in proportion to the residuals, and the
 * higher terms, so that far points count for little. All the sizes, and a length for each
 * parameter, climb the restricted likelihood by a step with each fit. Variances are summed over
 * the residuals. */
#ifndef HMS_LOCAL_SURROGATE_H
#define HMS_LOCAL_SURROGATE_H

#include "solvers/local/common/iterate.h"

typedef struct {
    hms_iterate *iterate; /* The model is centred here, and sets the scales to its lengths. */
    size_t capacity, count;
    hms_evaluated_point *points;
    double *logs, *priors, *strides; /* [n + 3]: of the lengths' factors and of the sizes. */

    /* The last fit. Not part of the state. */
    double *offsets; /* [count][n]: of the points, scaled. */
    double *noises;  /* [count]: their variances. */
    double
        *inverse; /* [count + 1 + n] squared: of the covariances, bordered by the linear terms. */
    double *weights;              /* [count][m]: of the points' kernels. */
    double *residuals, *jacobian; /* [m] and [n][m], by search coordinates: smoothed, here. */
    double *work;
} hms_surrogate;

/* `noise` is the norm that the noise here is thought to have. */
hms_surrogate hms_surrogate_of(hms_iterate *iterate, double noise);
void hms_surrogate_free(hms_surrogate *self);
void hms_surrogate_archive(hms_surrogate *self, hms_archive *archive);

/* Copies the point. There must be room. */
void hms_surrogate_add(hms_surrogate *self, const hms_evaluated_point *point);
void hms_surrogate_remove(hms_surrogate *self, size_t index);

/* What follows needs this to have returned true. */
bool hms_surrogate_fit(hms_surrogate *self);

/* For hms_residual_model. */
void hms_surrogate_add_curvature(void *surrogate, const double *step, double *residuals,
                                 double *jacobian);
/* Adds to hessian[n][n], which is scaled, twice the sum of residuals[m] times their Hessians. */
void hms_surrogate_add_second_order(const hms_surrogate *self, const double *residuals,
                                    double *hessian);

/* Writes a point's residuals[m] without their noise, and returns their variance. */
double hms_surrogate_smooth(const hms_surrogate *self, size_t index, double *residuals);
/* The variance of the noise on residuals with this sum of squares. */
double hms_surrogate_noise(const hms_surrogate *self, double squares);
/* The standard deviation that it gives to the sum of squares here. */
double hms_surrogate_noise_of_squares(const hms_surrogate *self);

/* The linear terms are the residuals here, and then their n scaled slopes. */
double hms_surrogate_covariance(const hms_surrogate *self, size_t term, size_t other);
/* Writes terms[1 + n], whose outer product their covariance would lose by an evaluation at a scaled
 * offset, or gain without a point. */
void hms_surrogate_gain_by(hms_surrogate *self, const double *offset, double *terms);
void hms_surrogate_loss_without(const hms_surrogate *self, size_t index, double *terms);

#endif
