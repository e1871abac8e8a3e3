#include "solvers/local/marquardt/linear_model.h"

#include <stdlib.h>
#include <string.h>

#include "solvers/local/common/dense.h"
#include "solvers/local/common/model_step.h"

/* A Jacobian with more entries is not kept twice, though the second-order term then learns less. */
enum { LARGE = 1 << 20 };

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
    return sqrt(squares) * sqrt(hms_iterate_squares(it) / it->m);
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
        hms_trust_region_solve(self->parts.region, problem->length / 8, prudent_move);
    }
}

/* Both return the gain over the objective of the residuals given. */
static double solve_squares(hms_linear_model *self, const double *residuals, double radius) {
    const hms_iterate *it = self->parts.iterate;
    hms_subproblem *problem = self->parts.region->subproblem;
    for (int pass = 0; pass < 2; pass++) {
        hms_subproblem_from_rows(problem, jacobian(self), it->scale, residuals, it->m);
        if (!self->augmented || hms_second_order_add(&self->second_order, problem))
            break;
        self->augmented = false;
    }
    hms_trust_region_solve(self->parts.region, radius, prudent_move);
    curb_wandering(self);
    return problem->gain;
}

static double solve_criterion(hms_linear_model *self, const double *residuals, double radius) {
    hms_residual_model model = {self->parts.region,
                                residuals,
                                jacobian(self),
                                self->augmented ? self->second_order.term : NULL,
                                radius,
                                .limit = prudent_move};
    return hms_model_step(&model);
}

double hms_linear_solve(hms_linear_model *self, double radius, double bent, double *step) {
    const hms_iterate *it = self->parts.iterate;
    double *residuals = memcpy(self->outputs, it->here.y, it->m * sizeof(double)), gain = 0;
    if (bent != 0) {
        hms_add_scaled(residuals, bent, self->defect, it->m);
        gain = it->here.f - hms_iterate_value(it, residuals);
    }
    gain += it->criterion.value ? solve_criterion(self, residuals, radius)
                                : solve_squares(self, residuals, radius);
    for (size_t j = 0; j < it->n; j++)
        step[j] = self->parts.region->subproblem->step[j] * it->scale[j];
    return gain;
}

/* Over a change of the residuals. */
static double gain_by(const hms_linear_model *self, const double *change) {
    const hms_iterate *it = self->parts.iterate;
    if (!it->criterion.value)
        return -2 * hms_dot(change, it->here.y, it->m) - hms_dot(change, change, it->m);
    for (size_t i = 0; i < it->m; i++)
        self->outputs[i] = it->here.y[i] + change[i];
    return it->here.f - hms_iterate_value(it, self->outputs);
}

double hms_linear_measure_defect(hms_linear_model *self, const double *step,
                                 const double *outputs) {
    const hms_iterate *it = self->parts.iterate;
    size_t m = it->m;
    double *defect = self->defect;
    memset(defect, 0, m * sizeof *defect);
    hms_add_product(defect, jacobian(self), step, it->n, m);
    double gain = gain_by(self, defect);
    for (size_t i = 0; i < m; i++)
        defect[i] = outputs[i] - it->here.y[i] - defect[i];
    return gain;
}

/* Broyden's update, but each entry changes in proportion to its size: a parameter that hardly
 * touches a residual goes on hardly touching it. */
static void update_rows(hms_linear_model *self, const double *step, double weight, size_t first) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n, m = it->m, count = hms_piece(first, m);
    double even[HMS_PIECE], total[HMS_PIECE], squares = 0;
    for (size_t i = 0; i < count; i++)
        even[i] = total[i] = 0;
    for (size_t j = 0; j < n; j++) {
        const double *column = self->updated + j * m + first;
        double scale = it->scale[j], move = step[j] / scale;
        squares += move * move;
        for (size_t i = 0; i < count; i++) {
            double entry = fabs(column[i] * scale);
            even[i] += entry;
            total[i] += entry * move * move;
        }
    }
    for (size_t i = 0; i < count; i++) {
        even[i] = even[i] > 1e-100 ? EVEN_SHARE * even[i] / n : 1;
        total[i] = weight * self->defect[first + i] / (total[i] + even[i] * squares);
    }
    for (size_t j = 0; j < n; j++) {
        double *column = self->updated + j * m + first;
        double scale = it->scale[j], move = step[j] / scale / scale;
        for (size_t i = 0; i < count; i++)
            column[i] += total[i] * (fabs(column[i] * scale) + even[i]) * move;
    }
}

static bool updates_in_place(const hms_linear_model *self) {
    return self->updated == self->parts.derivatives->matrix;
}

void hms_linear_update(hms_linear_model *self, const double *step, double weight) {
    const hms_iterate *it = self->parts.iterate;
    if (self->updates++ == 0 && !updates_in_place(self))
        memcpy(self->updated, self->parts.derivatives->matrix, it->n * it->m * sizeof(double));
    for (size_t first = 0; first < it->m; first += HMS_PIECE)
        update_rows(self, step, weight, first);
}

void hms_linear_model_discard(hms_linear_model *self) {
    if (self->updates > 0 && updates_in_place(self))
        self->second_order.has_old = false;
    else
        hms_second_order_prepare(&self->second_order);
    self->updates = 0;
}

double hms_linear_best_share(const hms_linear_model *self, const double *outputs) {
    const hms_iterate *it = self->parts.iterate;
    double best = 0.1, highest = -INFINITY;
    for (int tenths = 1; tenths <= 6; tenths++) {
        double t = 0.1 * tenths;
        for (size_t i = 0; i < it->m; i++)
            self->outputs[i] = t * (outputs[i] - it->here.y[i] + (t - 1) * self->defect[i]);
        double gain = gain_by(self, self->outputs);
        if (gain > highest)
            best = t, highest = gain;
    }
    return best;
}

hms_linear_model hms_linear_model_of(hms_local_parts parts) {
    size_t n = parts.iterate->n, m = parts.iterate->m;
    return (hms_linear_model){.parts = parts,
                              .updated =
                                  n * m > LARGE ? parts.derivatives->matrix : hms_doubles(n * m),
                              .defect = hms_doubles(m),
                              .second_order = hms_second_order_of(parts.derivatives),
                              .outputs = hms_doubles(m)};
}

void hms_linear_model_free(hms_linear_model *self) {
    hms_second_order_free(&self->second_order);
    if (!updates_in_place(self))
        free(self->updated);
    free(self->defect);
    free(self->outputs);
}

void hms_linear_model_archive(hms_linear_model *self, hms_archive *archive) {
    const hms_iterate *it = self->parts.iterate;
    HMS_FIELD(updates), HMS_FIELD(augmented);
    HMS_FIELDS(updated, self->updates > 0 && !updates_in_place(self) ? it->n * it->m : 0);
    hms_second_order_archive(&self->second_order, archive);
}
