#include "solvers/local/marquardt/linear_model.h"

#include <stdlib.h>
#include <string.h>

#include "solvers/local/common/dense.h"

/* The share of a secant update that is spread over all of a row's entries alike. */
static const double EVEN_SHARE = 0.05;

static const double SHARE_OF_THE_WAY = 0.7; /* To a bound, or to 0, in one step. */
static const double ARRIVED = 0.003;        /* From here on, scaled, it may go all the way. */

static const double *jacobian(const hms_linear_model *self) {
    return self->updates > 0 ? self->updated : self->parts.derivatives->matrix;
}

/* The most that a Gauss-Newton step may move a parameter, with `room` left to its bound. Such steps
 * are longest where the model responds least, and a parameter that is thrown onto a bound, across 0
 * or far out often stops having an effect for good. */
static double prudent_move(const hms_iterate *it, size_t axis, double room) {
    double x = it->here.x[axis], scale = it->scale[axis], most = fabs(room);
    if (most > ARRIVED * scale)
        most *= SHARE_OF_THE_WAY;
    if (!hms_iterate_is_open(it, axis))
        return most;
    bool inwards = room * x < 0 && fabs(x) > 0.03 * it->span[axis];
    return fmin(most, inwards ? SHARE_OF_THE_WAY * fabs(x) : 0.5 * scale);
}

double hms_linear_illusory_gain(const hms_linear_model *self) {
    const hms_iterate *it = self->parts.iterate;
    double squares = 0;
    for (size_t j = 0; j < it->n; j++) {
        double change = self->parts.derivatives->error[j] *
                        self->parts.region->subproblem->step[j] * it->scale[j];
        squares += change * change;
    }
    return sqrt(squares) * sqrt(it->here.f / it->m);
}

/* Along a flat valley, errors alone would carry the step out to the trust region's edge. */
static void curb_wandering(hms_linear_model *self) {
    hms_subproblem *problem = self->parts.region->subproblem;
    /* Where the Jacobian is noisy, a real valley's slope is often no larger than its errors. */
    double suspicion = hms_noise_is_rounding(self->parts.noise) ? 3 : 0.1;
    for (int i = 0; i < 6 && problem->damping > 0; i++) {
        double marginal_gain = problem->damping * problem->length * problem->length;
        if (marginal_gain >= suspicion * hms_linear_illusory_gain(self))
            return;
        hms_subproblem_solve(problem, problem->length / 8);
    }
}

void hms_linear_solve(hms_linear_model *self, double radius, double bent, double *step) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n, m = it->m;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t j = 0; j < n; j++)
            for (size_t i = 0; i < m; i++)
                self->rows[j * m + i] = jacobian(self)[j * m + i] * it->scale[j];
        memcpy(self->rows + n * m, it->here.y, m * sizeof(double));
        if (bent != 0)
            hms_add_scaled(self->rows + n * m, bent, self->defect, m);
        hms_subproblem_from_rows(self->parts.region->subproblem, self->rows, m);
        if (!self->augmented ||
            hms_second_order_add(&self->second_order, self->parts.region->subproblem))
            break;
        self->augmented = false;
    }
    hms_trust_region_solve(self->parts.region, radius, prudent_move);
    curb_wandering(self);
    for (size_t j = 0; j < n; j++)
        step[j] = self->parts.region->subproblem->step[j] * it->scale[j];
}

double hms_linear_measure_defect(hms_linear_model *self, const double *step,
                                 const double *outputs) {
    const hms_iterate *it = self->parts.iterate;
    size_t m = it->m;
    double *defect = self->defect;
    memset(defect, 0, m * sizeof *defect);
    for (size_t j = 0; j < it->n; j++)
        hms_add_scaled(defect, step[j], jacobian(self) + j * m, m);
    double gain = -2 * hms_dot(defect, it->here.y, m) - hms_dot(defect, defect, m);
    for (size_t i = 0; i < m; i++)
        defect[i] = outputs[i] - it->here.y[i] - defect[i];
    return gain;
}

/* Broyden's update, but each entry changes in proportion to its size: a parameter that hardly
 * touches a residual goes on hardly touching it. */
void hms_linear_update(hms_linear_model *self, const double *step, double weight) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n, m = it->m;
    if (self->updates == 0)
        memcpy(self->updated, self->parts.derivatives->matrix, n * m * sizeof(double));
    double *even = memset(self->rows, 0, 2 * m * sizeof(double)), *total = even + m, squares = 0;
    for (size_t j = 0; j < n; j++) {
        const double *column = self->updated + j * m;
        double scale = it->scale[j], move = step[j] / scale;
        squares += move * move;
        for (size_t i = 0; i < m; i++) {
            double entry = fabs(column[i] * scale);
            even[i] += entry;
            total[i] += entry * move * move;
        }
    }
    for (size_t i = 0; i < m; i++) {
        even[i] = even[i] > 1e-100 ? EVEN_SHARE * even[i] / n : 1;
        total[i] = weight * self->defect[i] / (total[i] + even[i] * squares);
    }
    for (size_t j = 0; j < n; j++) {
        double *column = self->updated + j * m;
        double scale = it->scale[j], move = step[j] / scale / scale;
        for (size_t i = 0; i < m; i++)
            column[i] += total[i] * (fabs(column[i] * scale) + even[i]) * move;
    }
    self->updates++;
}

double hms_linear_best_share(const hms_linear_model *self, const double *outputs) {
    double ra = 0, re = 0, aa = 0, ae = 0, ee = 0;
    for (size_t i = 0; i < self->parts.iterate->m; i++) {
        double r = self->parts.iterate->here.y[i], e = self->defect[i], a = outputs[i] - r - e;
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

hms_linear_model hms_linear_model_of(hms_local_parts parts) {
    size_t n = parts.iterate->n, m = parts.iterate->m;
    return (hms_linear_model){.parts = parts,
                              .updated = hms_doubles(n * m),
                              .defect = hms_doubles(m),
                              .second_order = hms_second_order_of(parts.derivatives),
                              .rows = hms_doubles((n + 1) * m)};
}

void hms_linear_model_free(hms_linear_model *self) {
    hms_second_order_free(&self->second_order);
    free(self->updated);
    free(self->defect);
    free(self->rows);
}

void hms_linear_model_archive(hms_linear_model *self, hms_archive *archive) {
    const hms_iterate *it = self->parts.iterate;
    HMS_FIELD(updates), HMS_FIELD(augmented);
    HMS_FIELDS(updated, self->updates > 0 ? it->n * it->m : 0);
    hms_second_order_archive(&self->second_order, archive);
}
