/* The linear model of the residuals: the step that it proposes, and what a trial teaches it. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

/* The share of a secant update that is spread over all of a row's entries alike. */
static const double EVEN_SHARE = 0.05;

/* The gain that errors in the Jacobian alone could promise for the subproblem's step. */
double hms_linear_illusory_gain(const hms_local_search *self) {
    double squares = 0;
    for (size_t j = 0; j < self->n; j++) {
        double change = self->slopes.error[j] * self->subproblem->step[j] * self->scale[j];
        squares += change * change;
    }
    return sqrt(squares) * sqrt(self->here.f / self->m);
}

/* Along a flat valley, errors alone would carry the step out to the trust region's edge. */
static void curb_wandering(hms_local_search *self) {
    hms_subproblem *problem = self->subproblem;
    /* Where the Jacobian is noisy, a real valley's slope is often no larger than its errors. */
    double suspicion = hms_noise_is_rounding(self) ? 3 : 0.1;
    for (int i = 0; i < 6 && problem->damping > 0; i++) {
        double marginal_gain = problem->damping * problem->length * problem->length;
        if (marginal_gain >= suspicion * hms_linear_illusory_gain(self))
            return;
        hms_subproblem_solve(problem, problem->length / 8);
    }
}

/* Leaves the step, in search coordinates, in `step`. The residuals are taken to be off by `bent`
 * times the last trial's defect. */
void hms_linear_solve(hms_local_search *self, double radius, double bent, double *step) {
    size_t n = self->n, m = self->m;
    hms_local_search_marquardt *lm = &self->marquardt;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t j = 0; j < n; j++)
            for (size_t i = 0; i < m; i++)
                self->tall[j * m + i] = lm->jacobian[j * m + i] * self->scale[j];
        memcpy(self->tall + n * m, self->here.y, m * sizeof(double));
        if (bent != 0)
            hms_add_scaled(self->tall + n * m, bent, lm->defect, m);
        hms_subproblem_from_rows(self->subproblem, self->tall, m);
        if (!lm->augmented || hms_second_order_add(self))
            break;
        lm->augmented = false;
    }
    hms_local_search_limit_step(self);
    hms_subproblem_solve(self->subproblem, radius);
    curb_wandering(self);
    for (size_t j = 0; j < n; j++)
        step[j] = self->subproblem->step[j] * self->scale[j];
}

/* Sets the defect for a step to `outputs`, and returns the linear model's gain. */
double hms_linear_measure_defect(hms_local_search *self, const double *step,
                                 const double *outputs) {
    size_t m = self->m;
    double *defect = self->marquardt.defect;
    memset(defect, 0, m * sizeof *defect);
    for (size_t j = 0; j < self->n; j++)
        hms_add_scaled(defect, step[j], self->marquardt.jacobian + j * m, m);
    double gain = -2 * hms_dot(defect, self->here.y, m) - hms_dot(defect, defect, m);
    for (size_t i = 0; i < m; i++)
        defect[i] = outputs[i] - self->here.y[i] - defect[i];
    return gain;
}

/* Broyden's update, but each entry changes in proportion to its size: a parameter that hardly
 * touches a residual goes on hardly touching it. A weight of 1 gives the slope along the step at
 * its middle, and 2 at its end. */
void hms_linear_update(hms_local_search *self, const double *step, double weight) {
    hms_local_search_marquardt *lm = &self->marquardt;
    size_t n = self->n, m = self->m;
    double *even = memset(self->tall, 0, 2 * m * sizeof(double)), *total = even + m, squares = 0;
    for (size_t j = 0; j < n; j++) {
        const double *column = lm->jacobian + j * m;
        double scale = self->scale[j], move = step[j] / scale;
        squares += move * move;
        for (size_t i = 0; i < m; i++) {
            double entry = fabs(column[i] * scale);
            even[i] += entry;
            total[i] += entry * move * move;
        }
    }
    for (size_t i = 0; i < m; i++) {
        even[i] = even[i] > 1e-100 ? EVEN_SHARE * even[i] / n : 1;
        total[i] = weight * lm->defect[i] / (total[i] + even[i] * squares);
    }
    for (size_t j = 0; j < n; j++) {
        double *column = lm->jacobian + j * m;
        double scale = self->scale[j], move = step[j] / scale / scale;
        for (size_t i = 0; i < m; i++)
            column[i] += total[i] * (fabs(column[i] * scale) + even[i]) * move;
    }
    lm->updates++;
}

/* The share of a missed step at which the residuals, each taken as a parabola, are least. */
double hms_linear_best_share(const hms_local_search *self, const double *outputs) {
    double ra = 0, re = 0, aa = 0, ae = 0, ee = 0;
    for (size_t i = 0; i < self->m; i++) {
        double r = self->here.y[i], e = self->marquardt.defect[i], a = outputs[i] - r - e;
        ra += r * a, re += r * e, aa += a * a, ae += a * e, ee += e * e;
    }
    double best = 0.1, lowest = INFINITY;
    for (int tenths = 1; tenths <= 6; tenths++) {
        double t = 0.1 * tenths, change = t * (2 * ra + t * (aa + 2 * re + t * (2 * ae + t * ee)));
        if (change < lowest)
            best = t, lowest = change;
    }
    return best;
}
