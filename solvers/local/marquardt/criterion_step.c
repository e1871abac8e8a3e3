#include "solvers/local/marquardt/criterion_step.h"

#include <stdlib.h>
#include <string.h>

#include "solvers/local/common/dense.h"

enum { MOST_ITERATIONS = 30, MOST_HALVINGS = 8 };

typedef struct {
    hms_criterion_problem problem;
    const hms_iterate *iterate;
    double *step, *trial; /* [n], in search coordinates. */
    double *gradient, *hessian;
    double *predicted; /* [m]: the residuals at the last step valued. */
} solver;

static double value_at(solver *self, const double *step) {
    const hms_iterate *it = self->iterate;
    const double *term = self->problem.second_order;
    memcpy(self->predicted, self->problem.residuals, it->m * sizeof(double));
    hms_add_product(self->predicted, self->problem.jacobian, step, it->n, it->m);
    return hms_iterate_value(it, self->predicted) +
           (term ? hms_quadratic_form(term, step, it->n) : 0);
}

/* Makes the subproblem the quadratic that fits at the step so far. */
static bool expand(solver *self) {
    const hms_iterate *it = self->iterate;
    const double *term = self->problem.second_order;
    size_t n = it->n;
    double *factor = self->problem.region->subproblem->factor;
    it->criterion.quadratic(it->criterion.context, self->predicted, self->problem.jacobian, n,
                            self->gradient, self->hessian);
    for (size_t j = 0; j < n; j++) {
        const double *column = self->hessian + j * n;
        for (size_t i = 0; i <= j; i++)
            factor[j * n + i] =
                (column[i] / 2 + (term ? term[j * n + i] : 0)) * it->scale[i] * it->scale[j];
        factor[j * n + j] = factor[j * n + j] == 0 ? 1 : factor[j * n + j] * (1 + 1e-12);
        factor[n * n + j] = (self->gradient[j] - hms_dot(column, self->step, n)) / 2 * it->scale[j];
    }
    return hms_subproblem_from_hessian(self->problem.region->subproblem);
}

/* Moves towards the subproblem's solution as far as the value falls. Returns the new value. */
static double advance(solver *self, double value) {
    const hms_iterate *it = self->iterate;
    const double *target = self->problem.region->subproblem->step;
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
    const hms_criterion_problem *problem = &self->problem;
    double first = value_at(self, self->step), value = first;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (!expand(self)) {
            if (iteration > 0 || !problem->second_order)
                break;
            self->problem.second_order = NULL; /* It makes the sum indefinite. */
            continue;
        }
        hms_trust_region_solve(problem->region, problem->radius, problem->limit);
        double before = value;
        value = advance(self, value);
        if (!(before - value > 1e-3 * (first - value)))
            break;
    }
    return first - value;
}

double hms_criterion_step(const hms_criterion_problem *problem) {
    const hms_iterate *it = problem->region->iterate;
    size_t n = it->n;
    double *room = hms_doubles(n * (n + 3) + it->m);
    solver self = {*problem, it, room, room + n, room + 2 * n, room + 3 * n, room + n * (n + 3)};
    hms_subproblem *result = problem->region->subproblem;
    result->damping = 1; /* If no step is found at all, that is not because here is the minimum. */
    result->gain = minimise(&self);
    for (size_t j = 0; j < n; j++)
        result->step[j] = self.step[j] / it->scale[j];
    result->length = hms_norm(result->step, n);
    free(room);
    return result->gain;
}
