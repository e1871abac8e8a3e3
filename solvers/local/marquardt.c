/* Levenberg-Marquardt in a trust region. A Jacobian costs n evaluations and a step one, so each
 * Jacobian is made to last: a trial that misses shows how the residuals curve, and the next one
 * bends with them; one that succeeds updates the Jacobian, and the next one goes on from there. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

enum { MOST_CORRECTIONS = 7, MOST_UPDATES = 40 };

/* As shares of the objective: a gain that is not worth a step, and one not worth a NEAR step. */
static const double GAIN_TOLERANCE = 1e-12, NEAR_GAIN_TOLERANCE = 1e-9;
static const double NEAR = 1e-6;         /* A Jacobian still holds this far away, in sizes. */
static const double CRAMPED = 1e-4;      /* A trust region in which any gain looks small. */
static const double WIDEST_SWERVE = 0.7; /* Of a correction, as a share of the step. */
static const double LEAST_PROMISE = 0.3; /* Of a correction, as a share of the step's. */
static const double LEAST_PACE = 0.4;    /* Of a step by an updated Jacobian: see keeps_pace(). */

static bool jacobian_is_true(const hms_local_search *self) {
    return self->marquardt.updates == 0;
}

static void restore_jacobian(hms_local_search *self) {
    memcpy(self->marquardt.jacobian, self->slopes.matrix, self->n * self->m * sizeof(double));
    self->marquardt.updates = 0;
    self->marquardt.misses = 0;
}

static void renew_jacobian(hms_local_search *self) {
    if (hms_local_search_separation(self, self->here.x, self->slopes.at) == 0) {
        restore_jacobian(self);
        hms_marquardt_step(self);
    } else {
        hms_slopes_begin(self);
    }
}

/* Whether the trial that has been posed is not worth its evaluation. */
static bool is_trifling(const hms_local_search *self) {
    const hms_local_search_marquardt *lm = &self->marquardt;
    double f = self->here.f, stride = hms_local_search_separation(self, self->points, self->here.x);
    double noise = (0.3 + lm->misses) * hms_noise_of_objective(self);
    return !(lm->predicted > fmax(GAIN_TOLERANCE * f, noise)) || stride < 1e-14 ||
           (stride < NEAR && lm->predicted < NEAR_GAIN_TOLERANCE * f);
}

/* Whether there is little to gain because the model says so, and not because steps kept missing. */
static bool is_settled(const hms_local_search *self, bool illusory) {
    return self->subproblem->damping == 0 || hms_noise_hides_misfit(self) ||
           (self->marquardt.misses <= (illusory ? 1 : 0) && self->radius > CRAMPED);
}

void hms_marquardt_step(hms_local_search *self) {
    hms_local_search_marquardt *lm = &self->marquardt;
    double *step = self->work;
    hms_linear_solve(self, self->radius, 0, step);
    lm->predicted = self->subproblem->gain;
    lm->length = self->subproblem->length;
    lm->corrections = 0;
    hms_local_search_pose(self, HMS_PHASE_MARQUARDT);
    hms_local_search_add_point(self, step, 1);
    bool illusory =
        jacobian_is_true(self) && lm->misses > 0 && lm->predicted < hms_linear_illusory_gain(self);
    if (!illusory && !is_trifling(self))
        return;
    if (jacobian_is_true(self))
        hms_course_halt(self, is_settled(self, illusory));
    else
        renew_jacobian(self);
}

void hms_marquardt_begin(hms_local_search *self) {
    hms_local_search_rescale(self);
    hms_second_order_update(self);
    restore_jacobian(self);
    self->marquardt.pace = 0;
    hms_marquardt_step(self);
}

/* Asks for a share of the last step, bent so as to cancel its defect, if that promises enough. */
static bool correct(hms_local_search *self, const double *missed, double share) {
    hms_local_search_marquardt *lm = &self->marquardt;
    double *step = self->work, bent = share * share, swerve = 0;
    hms_linear_solve(self, share * lm->length * 1.1, bent, step);
    double promise = self->subproblem->gain -
                     2 * bent * hms_dot(self->here.y, lm->defect, self->m) -
                     bent * bent * hms_dot(lm->defect, lm->defect, self->m);
    for (size_t j = 0; j < self->n; j++) {
        double gap = (step[j] - share * missed[j]) / self->scale[j];
        swerve += gap * gap;
    }
    if (!(promise > LEAST_PROMISE * share * lm->predicted) ||
        sqrt(swerve) > WIDEST_SWERVE * share * lm->length || sqrt(swerve) < 1e-6 * lm->length)
        return false;
    lm->corrections++;
    lm->predicted = fmin(promise, lm->predicted);
    lm->length *= share;
    if (share < 1)
        self->radius = lm->length;
    hms_local_search_pose(self, HMS_PHASE_MARQUARDT);
    hms_local_search_add_point(self, step, 1);
    return true;
}

/* `ratio` is the step's gain over what was predicted. */
static void resize_region(hms_local_search *self, double ratio) {
    const hms_local_search_marquardt *lm = &self->marquardt;
    double growth = lm->corrections ? 1.25 : jacobian_is_true(self) ? 2.2 : 1.8;
    if (fabs(ratio - 1) < 0.03)
        self->radius = fmax(self->radius, 4 * lm->length);
    else if (ratio > 0.9)
        self->radius = fmax(self->radius, growth * lm->length);
    else if (ratio < 0.25 && jacobian_is_true(self))
        self->radius = 0.5 * lm->length;
}

/* Whether a step gained enough beside the average evaluation since the Jacobian was asked for. */
static bool keeps_pace(const hms_local_search *self, double pace) {
    const hms_local_search_marquardt *lm = &self->marquardt;
    double cost = (self->slopes.from_model ? 1 : self->n) + lm->updates;
    return pace * cost > LEAST_PACE * lm->pace && lm->updates < fmin(10 + self->n, MOST_UPDATES);
}

static void accept(hms_local_search *self, const double *step, double ratio) {
    hms_local_search_marquardt *lm = &self->marquardt;
    bool was_true = jacobian_is_true(self);
    double pace = log(self->here.f / self->candidate.f);
    resize_region(self, ratio);
    hms_local_search_move(self);
    if (lm->misses == 0)
        hms_detour_note_success(self);
    lm->misses = 0;
    if (was_true && ratio > 0.5 &&
        hms_local_search_separation(self, self->here.x, self->slopes.at) < NEAR) {
        hms_marquardt_step(self);
        return;
    }
    lm->pace += pace;
    hms_linear_update(self, step, was_true ? 1.7 : 1);
    if (was_true ? !self->slopes.from_model : keeps_pace(self, pace))
        hms_marquardt_step(self);
    else
        hms_slopes_begin(self);
}

/* Whether each correction of this step so far has come much closer than the trial before it. */
static bool corrections_close_in(hms_local_search *self, const double *outputs) {
    hms_local_search_marquardt *lm = &self->marquardt;
    double before = lm->missed;
    lm->missed = hms_dot(outputs, outputs, self->m) - self->here.f + lm->predicted;
    return lm->corrections == 0 ||
           (lm->corrections < MOST_CORRECTIONS && lm->missed < 0.6 * before);
}

static void reject_by_true_jacobian(hms_local_search *self, const double *step,
                                    const double *outputs) {
    self->marquardt.misses++;
    if (corrections_close_in(self, outputs) && (correct(self, step, 1) || correct(self, step, 0.5)))
        return;
    self->radius = hms_linear_best_share(self, outputs) * self->marquardt.length;
    hms_marquardt_step(self);
}

/* The update is to blame, and not the trust region. */
static void reject_by_updated_jacobian(hms_local_search *self, const double *step,
                                       const double *outputs) {
    if (corrections_close_in(self, outputs) && correct(self, step, 1))
        return;
    if (++self->marquardt.misses > 0.15 * self->n) {
        renew_jacobian(self);
    } else {
        hms_linear_update(self, step, 1);
        hms_marquardt_step(self);
    }
}

/* Once progress is slow, the second-order term is used while it predicts the gains better. */
static void choose_model(hms_local_search *self, const double *step, double linear_gain,
                         double gain) {
    double term = hms_quadratic_form(self->hessian, step, self->n);
    self->marquardt.augmented =
        fabs(linear_gain - term - gain) < fabs(linear_gain - gain) && gain < 0.1 * self->here.f;
}

void hms_marquardt_tell(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_local_search_marquardt *lm = &self->marquardt;
    const double *outputs = hms_local_search_outputs(self, answers);
    if (!outputs) {
        lm->misses++;
        if (!hms_detour_begin(self, lm->length))
            hms_marquardt_step(self);
        return;
    }
    double *step = self->work + self->n, gain = self->here.f - answers->objective;
    for (size_t j = 0; j < self->n; j++)
        step[j] = self->points[j] - self->here.x[j];
    double linear_gain = hms_linear_measure_defect(self, step, outputs);
    if (jacobian_is_true(self) && self->has_hessian)
        choose_model(self, step, linear_gain, gain);
    if (hms_local_search_offer(self, answers, 0))
        accept(self, step, gain / lm->predicted);
    else if (jacobian_is_true(self))
        reject_by_true_jacobian(self, step, outputs);
    else
        reject_by_updated_jacobian(self, step, outputs);
}
