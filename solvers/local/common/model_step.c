#include "solvers/local/common/model_step.h"

#include <stdlib.h>
#include <string.h>

#include "solvers/local/common/dense.h"

enum { MOST_ITERATIONS = 30, MOST_HALVINGS = 8 };

typedef struct {
    hms_residual_model model;
    const hms_iterate *iterate;
    double *step, *trial; /* [n], in search coordinates. */
    double *gradient, *hessian;
    double *predicted; /* [m]: the residuals at the last step valued. */
    double *jacobian;  /* [n][m]: at the step, if the model is not linear. */
} solver;

static double value_at(solver *self, const double *step) {
    const hms_iterate *it = self->iterate;
    const double *term = self->model.add_curvature ? NULL : self->model.second_order;
    memcpy(self->predicted, self->model.residuals, it->m * sizeof(double));
    hms_add_product(self->predicted, self->model.jacobian, step, it->n, it->m);
    if (self->model.add_curvature)
        self->model.add_curvature(self->model.context, step, self->predicted, NULL);
    return hms_iterate_value(it, self->predicted) +
           (term ? hms_quadratic_form(term, step, it->n) : 0);
}

/* Makes the subproblem the quadratic that fits at the step so far. */
static bool expand(solver *self) {
    const hms_iterate *it = self->iterate;
    const double *term = self->model.second_order;
    size_t n = it->n;
    double *factor = self->model.region->subproblem->factor;
    const double *jacobian = self->model.jacobian;
    if (self->model.add_curvature) {
        jacobian = memcpy(self->jacobian, jacobian, n * it->m * sizeof *jacobian);
        self->model.add_curvature(self->model.context, self->step, NULL, self->jacobian);
    }
    hms_iterate_quadratic(it, self->predicted, jacobian, self->gradient, self->hessian);
    for (size_t j = 0; j < n; j++) {
        const double *column = self->hessian + j * n;
        for (size_t i = 0; i <= j; i++)
            factor[j * n + i] =
                (column[i] / 2 + (term ? term[j * n + i] : 0)) * it->scale[i] * it->scale[j];
        factor[j * n + j] = factor[j * n + j] == 0 ? 1 : factor[j * n + j] * (1 + 1e-12);
        double slope = (self->gradient[j] - hms_dot(column, self->step, n)) / 2;
        if (term && self->model.add_curvature)
            slope -= hms_dot(term + j * n, self->step, n);
        factor[n * n + j] = slope * it->scale[j];
    }
    return hms_subproblem_from_hessian(self->model.region->subproblem);
}

/* Moves towards the subproblem's solution as far as the value falls. Returns the new value. */
static double advance(solver *self, double value) {
    const hms_iterate *it = self->iterate;
    const double *target = self->model.region->subproblem->step;
    for (int halving = 0; halving < MOST_HALVINGS; halving++) {
        for (size_t j = 0; j < it->n; j++)
            self->trial[j] =
                self->step[j] + ldexp(target[j] * it->scale[j] - self->step[j], -halving);
        double lower = value_at(self, self->trial);
        if (lower < value) {
            memcpy(self->step, self->trial, it->n * sizeof(double));
            return lower;
        }
    }
    return value;
}

static double minimise(solver *self) {
    const hms_residual_model *model = &self->model;
    double first = value_at(self, self->step), value = first;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (!expand(self)) {
            if (iteration > 0 || !model->second_order)
                break;
            self->model.second_order = NULL; /* It makes the sum indefinite. */
            continue;
        }
        hms_trust_region_solve(model->region, model->radius, model->limit);
        double before = value;
        value = advance(self, value);
        if (!(before - value > 1e-3 * (first - value)))
            break;
    }
    return first - value;
}

double hms_model_step(const hms_residual_model *model) {
    const hms_iterate *it = model->region->iterate;
    size_t n = it->n;
    double *room = hms_doubles(n * (n + 3) + it->m * (model->add_curvature ? n + 1 : 1));
    solver self = {*model,
                   it,
                   room,
                   room + n,
                   room + 2 * n,
                   room + 3 * n,
                   room + n * (n + 3),
                   room + n * (n + 3) + it->m};
    hms_subproblem *result = model->region->subproblem;
    result->damping = 1; /* If no step is found at all, that is not because here is the minimum. */
    result->gain = minimise(&self);
    for (size_t j = 0; j < n; j++)
        result->step[j] = self.step[j] / it->scale[j];
    result->length = hms_norm(result->step, n);
    free(room);
    return result->gain;
}
