#include "solvers/local/marquardt/second_order.h"

#include <cblas.h>
#include <string.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

void hms_second_order_prepare(hms_second_order *self) {
    hms_derivatives_gradient(self->derivatives, self->mixed_gradient);
}

/* Makes the term times `step` equal `wanted`. `change` is that of the whole gradient. */
static void secant_update(hms_second_order *self, const double *step, const double *change,
                          double *wanted) {
    size_t n = self->derivatives->iterate->n;
    double along = hms_dot(change, step, n), term = hms_quadratic_form(self->term, step, n);
    if (!(along > 0))
        return;
    double shrink = term != 0 ? fmin(1, fabs(hms_dot(wanted, step, n) / term)) : 1;
    for (size_t j = 0; j < n; j++)
        wanted[j] -= shrink * hms_dot(self->term + j * n, step, n);
    double excess = hms_dot(wanted, step, n) / along;
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < n; i++) {
            double a = change[i] / along, b = change[j] / along;
            self->term[j * n + i] = shrink * self->term[j * n + i] + wanted[i] * b + a * wanted[j] -
                                    excess * a * change[j];
        }
    self->known = true;
}

void hms_second_order_update(hms_second_order *self) {
    const hms_iterate *it = self->derivatives->iterate;
    size_t n = it->n;
    const double *gradient = self->derivatives->gradient;
    double *step = hms_doubles(3 * n), *change = step + n, *wanted = change + n;

    for (size_t j = 0; j < n; j++) {
        step[j] = it->here.x[j] - self->old_x[j];
        change[j] = gradient[j] - self->old_gradient[j];
        wanted[j] = gradient[j] - self->mixed_gradient[j];
    }
    /* Over a shorter step, the Jacobians differ by their errors alone. */
    double shortest = 10 * sqrt(self->derivatives->noise->relative);
    if (self->has_old && hms_iterate_separation(it, it->here.x, self->old_x) > shortest)
        secant_update(self, step, change, wanted);
    memcpy(self->old_x, it->here.x, n * sizeof(double));
    memcpy(self->old_gradient, gradient, n * sizeof(double));
    free(step);
    self->has_old = true;
}

bool hms_second_order_add(const hms_second_order *self, hms_subproblem *subproblem) {
    const hms_iterate *it = self->derivatives->iterate;
    size_t n = it->n;
    double *factor = subproblem->factor;
    double *triangle = hms_copy(factor, n * (n + 1), sizeof *factor);
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, n, n, 1, triangle, n, 0, factor, n);
    for (size_t j = 0; j < n; j++) {
        factor[n * n + j] = hms_dot(triangle + j * n, triangle + n * n, j + 1);
        for (size_t i = 0; i <= j; i++)
            factor[j * n + i] += self->term[j * n + i] * it->scale[i] * it->scale[j];
        if (factor[j * n + j] == 0)
            factor[j * n + j] = 1; /* A parameter with no effect. */
    }
    free(triangle);
    return hms_subproblem_from_hessian(subproblem);
}

hms_second_order hms_second_order_of(const hms_derivatives *derivatives) {
    size_t n = derivatives->iterate->n;
    return (hms_second_order){.derivatives = derivatives,
                              .term = hms_doubles(n * n),
                              .old_x = hms_doubles(n),
                              .old_gradient = hms_doubles(n),
                              .mixed_gradient = hms_doubles(n)};
}

void hms_second_order_free(hms_second_order *self) {
    free(self->term);
    free(self->old_x);
    free(self->old_gradient);
    free(self->mixed_gradient);
}

void hms_second_order_archive(hms_second_order *self, hms_archive *archive) {
    size_t n = self->derivatives->iterate->n;
    HMS_FIELD(known), HMS_FIELD(has_old);
    HMS_FIELDS(term, self->known ? n * n : 0);
    HMS_FIELDS(old_x, n), HMS_FIELDS(old_gradient, n), HMS_FIELDS(mixed_gradient, n);
}
