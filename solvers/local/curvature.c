/* The verdict on a scalar search. One probe along each eigenvector of the learnt Hessian confirms a
 * minimum. If the objective rises by much less than was expected, the other sides are probed, and
 * then the whole Hessian is measured: that tells a saddle, a flat valley and a plateau apart. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"
#include "support/memory.h"

enum { FORWARDS, BACKWARDS, PAIRS, AGAIN, LONGER };
enum { MOST_FOR_STRICTNESS = 8, MOST_FOR_PAIRS = 24 };

static const double SHORTEST = 1e-4, LONGEST = 0.1; /* Probes, in sizes. */
static const double SOFT = 1e-5, FLAT = 1e-7;       /* Of the largest curvature. */

static double *probe(const hms_local_search *self, size_t k) {
    return self->probes.basis + k * self->n;
}

/* Stretches a direction of length 1 until its rise should stand clear of the noise, and turns it
 * to the side with more room. */
static void fit_probe(const hms_local_search *self, double *step, double curvature) {
    double noise = hms_noise_of_objective(self), forwards = INFINITY, backwards = INFINITY;
    double length = curvature > 0       ? sqrt(100 * noise / curvature)
                    : self->has_hessian ? SHORTEST
                                        : 10 * pow(self->noise.relative, 0.25);
    for (size_t j = 0; j < self->n; j++)
        length = fmax(length, 3 * self->grain[j] / hms_local_search_size(self, j));
    length = hms_clamp(length, SHORTEST, LONGEST);
    for (size_t j = 0; j < self->n; j++) {
        if (step[j] == 0)
            continue;
        double above = (self->space->upper[j] - self->here.x[j]) / fabs(step[j]);
        double below = (self->here.x[j] - self->space->lower[j]) / fabs(step[j]);
        forwards = fmin(forwards, step[j] > 0 ? above : below);
        backwards = fmin(backwards, step[j] > 0 ? below : above);
    }
    if (forwards < length && backwards > forwards)
        length = -length;
    for (size_t j = 0; j < self->n; j++)
        step[j] *= length;
}

static void choose_probes(hms_local_search *self) {
    bool *free_axes = hms_alloc(self->n, sizeof *free_axes);
    for (size_t j = 0; j < self->n; j++)
        free_axes[j] = !hms_local_search_held(self, j);
    double *curvatures = self->work;
    self->probes.count = hms_frame_add(self, free_axes, 0, curvatures);
    /* A long probe would leave a curved valley, and take its floor for a bowl. */
    for (size_t k = 0; k < self->probes.count; k++)
        fit_probe(self, probe(self, k),
                  fmax(curvatures[k], SOFT * curvatures[self->probes.count - 1]));
    free(free_axes);
}

static void ask(hms_local_search *self, uint32_t stage) {
    size_t n = self->n, count = self->probes.count;
    self->probes.stage = stage;
    hms_local_search_pose(self, HMS_PHASE_CURVATURE);
    for (size_t k = 0; k < count && (stage == FORWARDS || stage >= AGAIN); k++)
        hms_local_search_add_point(self, probe(self, k), 1);
    for (size_t k = 0; k < count && (stage == BACKWARDS || stage >= AGAIN); k++)
        hms_local_search_add_point(self, probe(self, k), -1);
    for (size_t a = 0; a < count && stage == PAIRS; a++)
        for (size_t b = 0; b < a; b++) {
            for (size_t j = 0; j < n; j++)
                self->work[j] = probe(self, a)[j] + probe(self, b)[j];
            hms_local_search_add_point(self, self->work, 1);
        }
}

void hms_curvature_begin(hms_local_search *self) {
    choose_probes(self);
    memset(self->undetermined, 0, self->n * sizeof(bool));
    self->has_undetermined = self->probes.count == 0;
    if (self->probes.count > 0)
        ask(self, FORWARDS);
    else
        hms_local_search_end(self, HMS_LOCAL_SEARCH_CONVERGED); /* In a corner. */
}

static bool is_as_expected(const hms_local_search *self) {
    double least = INFINITY, most = 0, mismatch = 0;
    for (size_t k = 0; k < self->probes.count; k++) {
        double rise = self->probes.rise[k], length = hms_frame_length(self, probe(self, k));
        double ratio = rise / hms_frame_expected_rise(self, probe(self, k));
        if (!isfinite(rise) || rise <= 4 * hms_noise_of_objective(self) || ratio < 0.1 ||
            ratio > 30)
            return false;
        mismatch += fabs(1 - ratio);
        least = fmin(least, rise / length / length);
        most = fmax(most, rise / length / length);
    }
    /* A flat direction between the probes puts their rises out by a whole share in all. */
    bool strict = self->probes.count <= MOST_FOR_STRICTNESS && hms_noise_is_rounding(self);
    return strict ? least > SOFT * most && mismatch < 0.5 : least > FLAT * most;
}

/* The second difference along a probe. */
static double bowl(const hms_local_search *self, size_t k) {
    return self->probes.rise[k] + self->probes.rise[self->probes.count + k];
}

static bool is_faint(const hms_local_search *self, size_t k) {
    return bowl(self, k) <= 6 * hms_noise_of_objective(self);
}

static double curvature_along(const hms_local_search *self, size_t k) {
    return bowl(self, k) / pow(hms_frame_length(self, probe(self, k)), 2);
}

static double steepest(const hms_local_search *self) {
    double largest = 0;
    for (size_t k = 0; k < self->probes.count; k++)
        if (isfinite(bowl(self, k)))
            largest = fmax(largest, curvature_along(self, k));
    return largest;
}

/* At a kink the learnt curvature grows without end, and there is no Hessian to measure. */
static bool is_worth_measuring(const hms_local_search *self) {
    size_t count = self->probes.count;
    double learnt = 0;
    for (size_t k = 0; k < count; k++) {
        if (!isfinite(bowl(self, k)))
            return false;
        learnt = fmax(learnt, 2 * hms_frame_expected_rise(self, probe(self, k)) /
                                  pow(hms_frame_length(self, probe(self, k)), 2));
    }
    return count > 1 && count <= MOST_FOR_PAIRS &&
           (!self->has_hessian || learnt < 1e3 * steepest(self));
}

/* On a sharp ridge the probe that was meant for the crest climbs a flank, and shows nothing. */
static bool missed_a_ridge(const hms_local_search *self) {
    return !self->probes.settled && self->has_hessian && self->probes.stage == BACKWARDS &&
           self->probes.count > 1 &&
           fmin(self->probes.rise[0], self->probes.rise[self->probes.count]) >
               1e5 * hms_frame_expected_rise(self, probe(self, 0));
}

static void conclude(hms_local_search *self) {
    size_t n = self->n, count = self->probes.count, n_flat = 0;
    double largest = steepest(self);
    double *inside = memset(self->work, 0, n * sizeof(double));
    for (size_t k = 0; k < count; k++) {
        if (!is_faint(self, k) && curvature_along(self, k) > FLAT * largest)
            continue;
        n_flat++;
        double length = hms_frame_length(self, probe(self, k));
        for (size_t j = 0; j < n; j++)
            inside[j] += pow(probe(self, k)[j] / hms_local_search_size(self, j) / length, 2);
    }
    for (size_t j = 0; j < n; j++)
        self->undetermined[j] = inside[j] > (hms_noise_is_rounding(self) ? 1e-5 : 1e-2);
    self->has_undetermined = true;
    bool blind = self->probes.blind || missed_a_ridge(self);
    hms_local_search_end(self, blind || n_flat == n ? HMS_LOCAL_SEARCH_STALLED
                                                    : HMS_LOCAL_SEARCH_CONVERGED);
}

/* Replaces the probes by the eigenvectors of the Hessian that they and their pairs measured.
 * Returns whether it is plainly that of a bowl. */
static bool turn_probes(hms_local_search *self, const hms_local_search_answer *pairs) {
    size_t n = self->n, count = self->probes.count;
    double *matrix = hms_doubles(count * count), *values = self->work, *lengths = self->work + n;
    const double *rise = self->probes.rise;
    for (size_t a = 0; a < count; a++) {
        lengths[a] = hms_frame_length(self, probe(self, a));
        matrix[a * count + a] = curvature_along(self, a);
        for (size_t b = 0; b < a; b++) {
            double mixed = pairs++->objective - self->here.f - rise[a] - rise[b];
            matrix[a * count + b] = matrix[b * count + a] =
                isfinite(mixed) ? mixed / lengths[a] / lengths[b] : 0;
        }
    }
    hms_symmetric_eigen(matrix, count, values);
    const double *old = memcpy(self->tall, self->probes.basis, count * n * sizeof(double));
    for (size_t k = 0; k < count; k++) {
        double *step = memset(probe(self, k), 0, n * sizeof(double));
        for (size_t a = 0; a < count; a++)
            hms_add_scaled(step, matrix[k * count + a] / lengths[a], old + a * n, n);
        fit_probe(self, step, fmax(fabs(values[k]), SOFT * values[count - 1]));
    }
    free(matrix);
    return hms_noise_is_rounding(self) && values[0] > 1e-3 * values[count - 1] &&
           values[0] * SHORTEST * SHORTEST > 100 * hms_noise_of_objective(self);
}

/* A probe may be lost in the noise only because it is short. Returns whether any was lengthened. */
static bool lengthen_faint_probes(hms_local_search *self) {
    bool any = false;
    for (size_t k = 0; k < self->probes.count && !hms_noise_is_rounding(self); k++) {
        double factor = fmin(4, LONGEST / hms_frame_length(self, probe(self, k)));
        if (!is_faint(self, k) || factor < 1.5)
            continue;
        for (size_t j = 0; j < self->n; j++)
            probe(self, k)[j] *= factor;
        any = true;
    }
    return any;
}

static void confirm(hms_local_search *self) {
    self->has_undetermined = true;
    hms_local_search_end(self, self->probes.blind ? HMS_LOCAL_SEARCH_STALLED
                                                  : HMS_LOCAL_SEARCH_CONVERGED);
}

static void after_forwards(hms_local_search *self) {
    hms_local_search_probes *probes = &self->probes;
    bool level = probes->settled && self->has_hessian;
    if (level && is_as_expected(self)) {
        confirm(self);
        return;
    }
    /* With no slope and no noise, the other sides rise alike. */
    memcpy(probes->rise + probes->count, probes->rise, probes->count * sizeof(double));
    ask(self, level && hms_noise_is_rounding(self) && is_worth_measuring(self) ? PAIRS : BACKWARDS);
}

void hms_curvature_tell(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_local_search_probes *probes = &self->probes;
    double *rise = probes->rise + (probes->stage == BACKWARDS ? probes->count : 0);
    for (size_t k = 0; k < hms_local_search_count(self) && probes->stage != PAIRS; k++)
        rise[k] = answers[k].objective - self->here.f;
    hms_course_note_probes(self, answers);
    if (hms_course_escape(self))
        return;
    if (probes->stage == FORWARDS)
        after_forwards(self);
    else if (probes->stage == PAIRS && turn_probes(self, answers))
        confirm(self);
    else if (probes->stage == PAIRS)
        ask(self, AGAIN);
    else if (probes->stage == BACKWARDS && !(self->has_hessian && is_as_expected(self)) &&
             is_worth_measuring(self))
        ask(self, PAIRS);
    else if (probes->stage != LONGER && lengthen_faint_probes(self))
        ask(self, LONGER);
    else
        conclude(self);
}
