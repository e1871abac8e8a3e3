#include "solvers/local/regression/design.h"

#include <float.h>
#include <string.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"
#include "support/random.h"

enum { HALVINGS = 7 }; /* Of the distance at which an evaluation is considered. */

/* The sum of squares' Hessian, scaled, without what the slopes' errors add to it on average. */
static void find_hessian(const hms_surrogate *surrogate, const double *residuals, double *hessian) {
    const hms_iterate *it = surrogate->iterate;
    size_t n = it->n, m = it->m;
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++) {
            double product = hms_dot(surrogate->jacobian + i * m, surrogate->jacobian + j * m, m);
            hessian[j * n + i] = 2 * (product * it->scale[i] * it->scale[j] -
                                      hms_surrogate_covariance(surrogate, i + 1, j + 1));
        }
    hms_surrogate_add_second_order(surrogate, residuals, hessian);
}

static double variance_along(const hms_surrogate *surrogate, const double *a, const double *b) {
    size_t n = surrogate->iterate->n;
    double sum = 0;
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++)
            sum += a[i] * hms_surrogate_covariance(surrogate, i + 1, j + 1) * b[j];
    return sum;
}

/* Replaces the Hessian by its eigenvectors, each scaled by the root of what a slope's variance
 * costs along it: an error g in the gradient costs g^2 / 2h, and at most |g| times the radius. */
static void find_roots(const hms_surrogate *surrogate, double radius, double *roots,
                       double *curvatures) {
    const hms_iterate *it = surrogate->iterate;
    size_t n = it->n;

    double squares = hms_dot(surrogate->residuals, surrogate->residuals, it->m) +
                     hms_surrogate_covariance(surrogate, 0, 0);
    double per_variance = 4 * squares / it->m;

    hms_symmetric_eigen(roots, n, curvatures);
    for (size_t k = 0; k < n; k++) {
        double *root = roots + k * n,
               error = sqrt(per_variance * fabs(variance_along(surrogate, root, root)));
        double factor = sqrt(per_variance / (2 * fmax(curvatures[k], 0) + error / radius));
        for (size_t j = 0; j < n; j++)
            root[j] *= isfinite(factor) ? factor : 0;
    }
}

/* The points that tell most of the slope along a direction lie along its covariance with the
 * others. */
static void find_directions(hms_design *self, const double *roots) {
    size_t n = self->surrogate->iterate->n;
    double *regrets = hms_doubles(n * n + n);
    for (size_t a = 0; a < n; a++)
        for (size_t b = 0; b <= a; b++)
            regrets[a * n + b] = regrets[b * n + a] =
                variance_along(self->surrogate, roots + a * n, roots + b * n);
    for (size_t a = 0; a < n; a++)
        self->regret += regrets[a * n + a];
    hms_symmetric_eigen(regrets, n, regrets + n * n);
    for (size_t k = 0; k < n; k++) {
        double *direction = self->directions + k * n;
        hms_add_product(direction, roots, regrets + k * n, n, n);
        double length = hms_norm(direction, n);
        for (size_t j = 0; j < n; j++)
            direction[j] = length > 0 ? direction[j] / length : j == k;
    }
    free(regrets);
}

hms_design hms_design_of(hms_surrogate *surrogate, const double *residuals, double radius) {
    const hms_iterate *it = surrogate->iterate;
    size_t n = it->n;
    hms_design self = {surrogate, hms_doubles((n + 1) * (n + 1)), hms_doubles(n * n), 0,
                       hms_doubles(n)};
    double *roots = hms_doubles(n * n);
    find_hessian(surrogate, residuals, roots);
    find_roots(surrogate, radius, roots, self.curvatures);
    self.cost[0] = fmin(n / (double)it->m, 1);
    self.regret = self.cost[0] * hms_surrogate_covariance(surrogate, 0, 0);
    for (size_t k = 0; k < n; k++)
        for (size_t j = 0; j < n; j++)
            hms_add_scaled(self.cost + (j + 1) * (n + 1) + 1, roots[k * n + j], roots + k * n, n);
    find_directions(&self, roots);
    free(roots);
    return self;
}

void hms_design_free(hms_design *self) {
    free(self->cost);
    free(self->curvatures);
    free(self->directions);
}

/* Of an evaluation at an offset, which it first brings within the bounds. */
static double worth(hms_design *self, double *offset, double *terms) {
    const hms_iterate *it = self->surrogate->iterate;
    for (size_t j = 0; j < it->n; j++) {
        double x = it->here.x[j];
        offset[j] = (hms_space_snap(it->space, j, x + offset[j] * it->scale[j]) - x) / it->scale[j];
    }
    hms_surrogate_gain_by(self->surrogate, offset, terms);
    return hms_norm(offset, it->n) > 0 ? hms_quadratic_form(self->cost, terms, it->n + 1)
                                       : -INFINITY;
}

void hms_design_choose(hms_design *self, double radius, size_t rank, double *step) {
    const hms_iterate *it = self->surrogate->iterate;
    size_t n = it->n;
    const double *direction = self->directions + (n - 1 - rank % n) * n;
    double *offset = hms_doubles(2 * n + 1), best = -INFINITY;
    memset(step, 0, n * sizeof *step);
    /* The reach varies, because the same point twice would come from the cache. */
    const hms_evaluated_point *newest = &self->surrogate->points[self->surrogate->count - 1];
    hms_random random = {hms_hash(newest->x, n * sizeof(double), rank)};
    double reach = radius * (1 + 0.3 * hms_random_uniform(&random));
    for (int k = 0; k < 2 * HALVINGS; k++) {
        for (size_t j = 0; j < n; j++)
            offset[j] = direction[j] * ldexp(k % 2 ? -reach : reach, -(k / 2));
        double value = worth(self, offset, offset + n);
        if (!(value > best))
            continue;
        best = value;
        for (size_t j = 0; j < n; j++)
            step[j] = offset[j] * it->scale[j];
    }
    free(offset);
}

void hms_design_make_room(const hms_design *self, size_t count) {
    hms_surrogate *surrogate = self->surrogate;
    size_t n = surrogate->iterate->n, n_losses = surrogate->count;
    double *terms = hms_doubles(n + 1), *losses = hms_doubles(n_losses);
    for (size_t k = 0; k < n_losses; k++) {
        hms_surrogate_loss_without(surrogate, k, terms);
        losses[k] = k + n + 1 < n_losses
                        ? fmin(hms_quadratic_form(self->cost, terms, n + 1), DBL_MAX)
                        : DBL_MAX;
        losses[k] = surrogate->points[k].id == surrogate->iterate->here.id ? INFINITY : losses[k];
    }
    while (surrogate->count + count > surrogate->capacity) {
        size_t worst = 0;
        for (size_t k = 1; k < n_losses; k++)
            worst = losses[k] < losses[worst] ? k : worst;
        hms_surrogate_remove(surrogate, worst);
        HMS_REMOVE(losses, n_losses, worst);
    }
    free(losses);
    free(terms);
}
