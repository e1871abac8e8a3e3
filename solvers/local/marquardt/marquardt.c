#include "solvers/local/marquardt/marquardt.h"

#include "solvers/local/common/dense.h"

#include "solvers/local/common/null_space.h"
#include "solvers/local/marquardt/linear_model.h"
#include "solvers/local/marquardt/speculation.h"
#include "support/memory.h"

enum { MOST_CORRECTIONS = 7, MOST_UPDATES = 40 };

/* As shares of the objective: a gain that is not worth a step, and one not worth a NEAR step. */
static const double GAIN_TOLERANCE = 1e-12, NEAR_GAIN_TOLERANCE = 1e-9;
static const double NEAR = 1e-6;             /* A Jacobian still holds this far away, in sizes. */
static const double CRAMPED = 1e-4;          /* A trust region in which any gain looks small. */
static const double WIDEST_CORRECTION = 0.7; /* Of a correction, as a share of the step. */
static const double LEAST_PROMISE = 0.3;     /* Of a correction, as a share of the step's. */
static const double LEAST_PROGRESS =
    0.4; /* Of a step by an updated Jacobian: see is_worthwhile(). */

typedef struct {
    hms_local_parts parts;
    hms_linear_model model;
    hms_speculation speculation;
    hms_null_space_test test;
    bool verifying;

    double predicted; /* Gain of the trial. */
    double missed;    /* By how much the last trial fell short of its promise. */
    double length;    /* Of the trial step, scaled. */
    double progress;  /* The fall of log(objective) since the true Jacobian. */
    uint32_t misses;  /* Trials in a row that gained nothing. */
    uint32_t corrections;

    /* Not part of the state. */
    double *step, *tried; /* [n] */

} marquardt;

static bool jacobian_is_true(const marquardt *self) {
    return self->model.updates == 0;
}

/* Whether the trial that has been posed is not worth its evaluation. */
static bool is_trifling(const marquardt *self) {
    const hms_iterate *it = self->parts.iterate;
    double f = it->here.f, stride = hms_iterate_separation(it, it->points, it->here.x);
    double noise = (0.3 + self->misses) * hms_noise_of_objective(self->parts.noise);
    return !(self->predicted > fmax(GAIN_TOLERANCE * f, noise)) || stride < 1e-14 ||
           (stride < NEAR && self->predicted < NEAR_GAIN_TOLERANCE * f);
}

/* Whether there is little to gain because the model says so, and not because steps kept missing. */
static bool is_settled(const marquardt *self, bool illusory) {
    return self->parts.region->subproblem->damping == 0 ||
           hms_noise_hides_misfit(self->parts.noise) ||
           (self->misses <= (illusory ? 1 : 0) && self->parts.region->radius > CRAMPED);
}

static hms_next ask_trial(marquardt *self) {
    hms_speculation_add(&self->speculation, &self->model, self->predicted, self->length);
    return HMS_NEXT_ASK;
}

static hms_next try_step(void *method) {
    marquardt *self = method;
    double *step = self->step;
    self->predicted = hms_linear_solve(&self->model, self->parts.region->radius, 0, step);
    self->length = self->parts.region->subproblem->length;
    self->corrections = 0;
    hms_iterate_pose(self->parts.iterate, HMS_ASKER_METHOD);
    hms_iterate_add_point(self->parts.iterate, step, 1);
    bool illusory = jacobian_is_true(self) && self->misses > 0 &&
                    self->predicted < hms_linear_illusory_gain(&self->model);
    if (!illusory && !is_trifling(self))
        return ask_trial(self);
    if (!jacobian_is_true(self))
        return HMS_NEXT_DIFFERENTIATE;
    return is_settled(self, illusory) ? HMS_NEXT_SETTLED : HMS_NEXT_STUCK;
}

/* A parameter that heads for a near bound takes shorter steps, as in Coleman and Li's scaling. On a
 * bound, terms of a model often vanish, and their other parameters are then lost for good. */
static double caution(const marquardt *self, size_t axis) {
    const hms_iterate *it = self->parts.iterate;
    double x = it->here.x[axis];
    double slope = self->parts.derivatives->gradient[axis];
    double room = slope > 0 ? x - it->space->lower[axis] : it->space->upper[axis] - x;
    return sqrt(hms_clamp(2 * room / it->span[axis], 0.01, 2));
}

static hms_next differentiate(void *method) {
    marquardt *self = method;
    self->verifying = false;
    self->misses = 0;
    hms_linear_model_discard(&self->model);
    return hms_derivatives_begin(self->parts.derivatives);
}

static hms_next iterate(void *method) {
    marquardt *self = method;
    hms_iterate *it = self->parts.iterate;
    hms_iterate_rescale(it);
    for (size_t j = 0; j < it->n; j++)
        if (!hms_iterate_is_open(it, j))
            it->scale[j] *= caution(self, j);
    hms_second_order_update(&self->model.second_order);
    self->progress = 0;
    return HMS_NEXT_STEP;
}

/* Asks for a share of the last step, bent so as to cancel its defect, if that promises enough. */
static bool correct(marquardt *self, const double *missed, double share) {
    hms_iterate *it = self->parts.iterate;
    double *step = self->step, bent = share * share, deviation = 0;
    double promise = hms_linear_solve(&self->model, share * self->length * 1.1, bent, step);
    for (size_t j = 0; j < it->n; j++) {
        double gap = (step[j] - share * missed[j]) / it->scale[j];
        deviation += gap * gap;
    }
    if (!(promise > LEAST_PROMISE * share * self->predicted) ||
        sqrt(deviation) > WIDEST_CORRECTION * share * self->length ||
        sqrt(deviation) < 1e-6 * self->length)
        return false;
    self->corrections++;
    self->predicted = fmin(promise, self->predicted);
    self->length *= share;
    if (share < 1)
        self->parts.region->radius = self->length;
    hms_iterate_pose(it, HMS_ASKER_METHOD);
    hms_iterate_add_point(it, step, 1);
    return true;
}

/* `ratio` is the step's gain over what was predicted. */
static void resize_region(marquardt *self, double ratio) {
    double growth = self->corrections ? 1.25 : jacobian_is_true(self) ? 2.2 : 1.8;
    if (fabs(ratio - 1) < 0.03)
        self->parts.region->radius = fmax(self->parts.region->radius, 4 * self->length);
    else if (ratio > 0.9)
        self->parts.region->radius = fmax(self->parts.region->radius, growth * self->length);
    else if (ratio < 0.25 && jacobian_is_true(self))
        self->parts.region->radius = 0.5 * self->length;
}

/* Whether a step gained enough beside the average evaluation since the Jacobian was asked for. */
static bool is_worthwhile(const marquardt *self, double progress) {
    double cost =
        (self->parts.derivatives->from_model ? 1 : self->parts.iterate->n) + self->model.updates;
    return progress * cost > LEAST_PROGRESS * self->progress &&
           self->model.updates < fmin(10 + self->parts.iterate->n, MOST_UPDATES);
}

static hms_next accept(marquardt *self, const double *step, double ratio) {
    hms_iterate *it = self->parts.iterate;
    bool was_true = jacobian_is_true(self);
    double progress = log(it->here.f / it->candidate.f);
    resize_region(self, ratio);
    hms_iterate_move(it);
    if (self->misses == 0)
        hms_trust_region_note_success(self->parts.region);
    self->misses = 0;
    if (was_true && ratio > 0.5 &&
        hms_iterate_separation(it, it->here.x, self->parts.derivatives->at) < NEAR)
        return HMS_NEXT_STEP;
    self->progress += progress;
    hms_linear_update(&self->model, step, was_true ? 1.7 : 1);
    if (self->speculation.has_differences) /* A true Jacobian takes no longer than a step. */
        return HMS_NEXT_DIFFERENTIATE;
    if (was_true ? !self->parts.derivatives->from_model : is_worthwhile(self, progress))
        return HMS_NEXT_STEP;
    return HMS_NEXT_DIFFERENTIATE;
}

static hms_next accept_with_jacobian(marquardt *self, double ratio,
                                     const hms_local_search_answer *differences) {
    resize_region(self, ratio);
    if (ratio > 0.6) /* Bolder than alone, since a shorter trial goes with the next. */
        self->parts.region->radius = fmax(self->parts.region->radius, 3 * self->length);
    hms_iterate_move(self->parts.iterate);
    if (self->misses == 0)
        hms_trust_region_note_success(self->parts.region);
    self->misses = 0;
    hms_linear_model_discard(&self->model);
    return hms_derivatives_tell(self->parts.derivatives, differences);
}

/* Whether each correction of this step so far has come much closer than the trial before it. */
static bool corrections_close_in(marquardt *self, double gain) {
    double before = self->missed;
    self->missed = self->predicted - gain;
    return self->corrections == 0 ||
           (self->corrections < MOST_CORRECTIONS && self->missed < 0.6 * before);
}

static hms_next reject_by_true_jacobian(marquardt *self, const double *step, const double *outputs,
                                        double gain) {
    self->misses++;
    if (corrections_close_in(self, gain) && (correct(self, step, 1) || correct(self, step, 0.5)))
        return ask_trial(self);
    self->parts.region->radius = hms_linear_best_share(&self->model, outputs) * self->length;
    return HMS_NEXT_STEP;
}

/* The update is to blame, and not the trust region. */
static hms_next reject_by_updated_jacobian(marquardt *self, const double *step, double gain) {
    if (corrections_close_in(self, gain) && correct(self, step, 1))
        return ask_trial(self);
    if (++self->misses > 0.15 * self->parts.iterate->n)
        return HMS_NEXT_DIFFERENTIATE;
    hms_linear_update(&self->model, step, 1);
    return HMS_NEXT_STEP;
}

/* Once progress is slow, the second-order term is used while it predicts the gains better. */
static void choose_model(marquardt *self, const double *step, double linear_gain, double gain) {
    double term = hms_quadratic_form(self->model.second_order.term, step, self->parts.iterate->n);
    self->model.augmented = fabs(linear_gain - term - gain) < fabs(linear_gain - gain) &&
                            gain < 0.1 * self->parts.iterate->here.f;
}

static hms_next tell(void *method, const hms_local_search_answer *answers) {
    marquardt *self = method;
    hms_iterate *it = self->parts.iterate;
    if (self->verifying)
        return hms_null_space_test_tell(&self->test, answers);
    size_t chosen = hms_speculation_choose(&self->speculation, it, answers);
    self->predicted = self->speculation.predicted[chosen];
    self->length = self->speculation.length[chosen];
    const double *outputs = hms_iterate_outputs(it, &answers[chosen]);
    if (!outputs) {
        self->misses++;
        return hms_trust_region_note_failure(self->parts.region, self->length);
    }
    double *step = self->tried, gain = it->here.f - answers[chosen].objective;
    for (size_t j = 0; j < it->n; j++)
        step[j] = it->points[chosen * it->n + j] - it->here.x[j];
    double linear_gain = hms_linear_measure_defect(&self->model, step, outputs);
    if (jacobian_is_true(self) && self->model.second_order.known)
        choose_model(self, step, linear_gain, gain);
    bool is_lower = hms_iterate_offer(it, answers, chosen);
    if (is_lower && chosen == 0 && self->speculation.has_differences)
        return accept_with_jacobian(self, gain / self->predicted,
                                    answers + self->speculation.trials);
    if (is_lower && chosen > 0)
        self->parts.region->radius = self->length;
    if (is_lower)
        return accept(self, step, gain / self->predicted);
    if (jacobian_is_true(self))
        return reject_by_true_jacobian(self, step, outputs, gain);
    return reject_by_updated_jacobian(self, step, gain);
}

static hms_next verify(void *method, bool settled) {
    marquardt *self = method;
    self->verifying = true;
    return hms_null_space_test_begin(&self->test, settled);
}

static void *create(hms_local_parts parts) {
    size_t n = parts.iterate->n;
    marquardt self = {
        .parts = parts,
        .model = hms_linear_model_of(parts),
        .test.parts = parts,
        .step = hms_doubles(n),
        .tried = hms_doubles(n),
    };
    return hms_copy(&self, 1, sizeof self);
}

static void destroy(void *method) {
    marquardt *self = method;
    hms_linear_model_free(&self->model);
    free(self->step);
    free(self->tried);

    free(self);
}

static void archive_state(void *method, hms_archive *archive) {
    marquardt *self = method;
    HMS_FIELD(verifying), HMS_FIELD(test.paired), HMS_FIELD(predicted), HMS_FIELD(missed);
    HMS_FIELD(length), HMS_FIELD(progress), HMS_FIELD(misses), HMS_FIELD(corrections);
    hms_speculation_archive(&self->speculation, archive);
    hms_linear_model_archive(&self->model, archive);
}

const hms_local_method hms_marquardt = {
    .create = create,
    .destroy = destroy,
    .archive = archive_state,
    .differentiate = differentiate,
    .iterate = iterate,
    .step = try_step,
    .verify = verify,
    .tell = tell,

};
