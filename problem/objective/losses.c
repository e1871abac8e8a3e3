/* Robust losses: share * sum of rho(z), where z is a weighted residual's square before the share.
 */
#include <math.h>
#include <string.h>

#include "problem/objective/criterion.h"

static double huber(double z, double *slope) {
    *slope = z <= 1 ? 1 : 1 / sqrt(z);
    return z <= 1 ? z : 2 * sqrt(z) - 1;
}

static double soft_l1(double z, double *slope) {
    double root = sqrt(1 + z);
    *slope = 1 / root;
    return 2 * z / (root + 1);
}

static double cauchy(double z, double *slope) {
    *slope = 1 / (1 + z);
    return log1p(z);
}

hms_loss_function hms_loss_named(const char *criterion) {
    return !strcmp(criterion, hms_huber_loss.name)     ? huber
           : !strcmp(criterion, hms_soft_l1_loss.name) ? soft_l1
           : !strcmp(criterion, hms_cauchy_loss.name)  ? cauchy
                                                       : NULL;
}

static double add_losses(double sum, const Hms__Term *term, const double *residuals) {
    hms_loss_function rho = hms_loss_named(term->criterion);
    double slope;
    for (size_t i = 0; i < term->count; i++)
        sum += term->share * rho(residuals[i] * residuals[i] / term->share, &slope);
    return sum;
}

/* Reweighted least squares. Every rho is concave, so the quadratic lies above the loss. */
static void add_quadratic(const Hms__Term *term, const double *residuals, hms_quadratic *sum) {
    hms_loss_function rho = hms_loss_named(term->criterion);
    for (size_t i = 0; i < term->count; i++) {
        double slope;
        rho(residuals[i] * residuals[i] / term->share, &slope);
        hms_quadratic_add(sum, hms_quadratic_row(sum, i), 2 * slope * residuals[i], 2 * slope);
    }
}

const hms_criterion hms_huber_loss = {"huber", add_losses, add_quadratic, true};
const hms_criterion hms_soft_l1_loss = {"soft_l1", add_losses, add_quadratic, true};
const hms_criterion hms_cauchy_loss = {"cauchy", add_losses, add_quadratic, true};
