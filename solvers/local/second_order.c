/* The part of a sum of squares' curvature that Gauss-Newton leaves out: the residuals times their
 * second derivatives. It matters where large residuals remain, and is learnt from successive
 * Jacobians by the sized secant update of Dennis, Gay and Welsch. */
#include <cblas.h>
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

static void transpose_times_residuals(const hms_local_search *self, double *product) {
    for (size_t j = 0; j < self->n; j++)
        product[j] = hms_dot(self->slopes.matrix + j * self->m, self->here.y, self->m);
}

/* Call while the previous Jacobian is still there. */
void hms_second_order_prepare(hms_local_search *self) {
    transpose_times_residuals(self, self->marquardt.pull);
}

/* Makes the term times `step` equal `wanted`. `change` is that of the whole gradient. */
static void secant_update(hms_local_search *self, const double *step, const double *change,
                          double *wanted) {
    size_t n = self->n;
    double along = hms_dot(change, step, n),
           term = hms_quadratic_form(self->hessian, step, self->n);
    if (!(along > 0))
        return;
    double shrink = term != 0 ? fmin(1, fabs(hms_dot(wanted, step, n) / term)) : 1;
    for (size_t j = 0; j < n; j++)
        wanted[j] -= shrink * hms_dot(self->hessian + j * n, step, n);
    double excess = hms_dot(wanted, step, n) / along;
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++) {
            double a = change[i] / along, b = change[j] / along;
            self->hessian[j * n + i] = shrink * self->hessian[j * n + i] + wanted[i] * b +
                                       a * wanted[j] - excess * a * change[j];
        }
    self->has_hessian = true;
}

void hms_second_order_update(hms_local_search *self) {
    size_t n = self->n;
    double *gradient = self->work, *step = gradient + n, *change = step + n, *wanted = change + n;
    transpose_times_residuals(self, gradient);
    for (size_t j = 0; j < n; j++) {
        step[j] = self->here.x[j] - self->old_x[j];
        change[j] = gradient[j] - self->old_gradient[j];
        wanted[j] = gradient[j] - self->marquardt.pull[j];
    }
    /* Over a shorter step, the Jacobians differ by their errors alone. */
    double shortest = 10 * sqrt(self->noise.relative);
    if (self->slopes.taken > 1 &&
        hms_local_search_separation(self, self->here.x, self->old_x) > shortest)
        secant_update(self, step, change, wanted);
    memcpy(self->old_x, self->here.x, n * sizeof(double));
    memcpy(self->old_gradient, gradient, n * sizeof(double));
}

/* Adds the term to the subproblem. Returns false, with the subproblem ruined, if the sum is not
 * positive definite. */
bool hms_second_order_add(hms_local_search *self) {
    size_t n = self->n;
    double *factor = self->subproblem->factor;
    double *triangle = memcpy(self->tall, factor, n * (n + 1) * sizeof *factor);
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, n, n, 1, triangle, n, 0, factor, n);
    for (size_t j = 0; j < n; j++) {
        factor[n * n + j] = hms_dot(triangle + j * n, triangle + n * n, j + 1);
        for (size_t i = 0; i <= j; i++)
            factor[j * n + i] += self->hessian[j * n + i] * self->scale[i] * self->scale[j];
        if (factor[j * n + j] == 0)
            factor[j * n + j] = 1; /* A parameter with no effect. */
    }
    return hms_subproblem_from_hessian(self->subproblem);
}
