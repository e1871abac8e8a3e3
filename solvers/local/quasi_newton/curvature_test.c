#include "solvers/local/quasi_newton/curvature_test.h"

#include <string.h>

#include "solvers/local/common/boundary.h"
#include "solvers/local/common/dense.h"
#include "solvers/local/common/probes.h"
#include "solvers/local/quasi_newton/eigenbasis.h"
#include "support/memory.h"

enum { FORWARDS, BACKWARDS, PAIRS, AGAIN, LONGER };
enum { MOST_FOR_STRICTNESS = 8, MOST_FOR_PAIRS = 24 };

static const double SHORTEST = 1e-4, LONGEST = 0.1; /* Probes, in sizes. */
static const double SOFT = 1e-5, FLAT = 1e-7;       /* Of the largest curvature. */

static double *probe(const hms_curvature_test *self, size_t k) {
    return self->probes + k * self->parts.iterate->n;
}

/* Stretches a direction of length 1 until its rise should stand clear of the noise, and turns it
 * to the side with more room. */
static void fit_probe(const hms_curvature_test *self, double *step, double curvature) {
    const hms_iterate *it = self->parts.iterate;
    double noise = hms_noise_of_objective(self->parts.noise), forwards = INFINITY,
           backwards = INFINITY;
    double length = curvature > 0 ? sqrt(100 * noise / curvature)
                    : it->hessian ? SHORTEST
                                  : 10 * pow(self->parts.noise->relative, 0.25);
    for (size_t j = 0; j < it->n; j++)
        length = fmax(length, 3 * it->resolution[j] / hms_iterate_size(it, j));
    length = hms_clamp(length, SHORTEST, LONGEST);
    for (size_t j = 0; j < it->n; j++) {
        if (step[j] == 0)
            continue;
        double above = (it->space->upper[j] - it->here.x[j]) / fabs(step[j]);
        double below = (it->here.x[j] - it->space->lower[j]) / fabs(step[j]);
        forwards = fmin(forwards, step[j] > 0 ? above : below);
        backwards = fmin(backwards, step[j] > 0 ? below : above);
    }
    if (forwards < length && backwards > forwards)
        length = -length;
    for (size_t j = 0; j < it->n; j++)
        step[j] *= length;
}

static void choose_probes(hms_curvature_test *self) {
    const hms_iterate *it = self->parts.iterate;
    bool *free_axes = hms_alloc(it->n, sizeof *free_axes);
    for (size_t j = 0; j < it->n; j++)
        free_axes[j] = !hms_derivatives_at_bound(self->parts.derivatives, j);
    double *curvatures = hms_doubles(it->n);
    self->count = hms_eigenbasis(it, free_axes, self->probes, curvatures);
    /* A long probe would leave a curved valley, and take its floor for a bowl. */
    for (size_t k = 0; k < self->count; k++)
        fit_probe(self, probe(self, k), fmax(curvatures[k], SOFT * curvatures[self->count - 1]));
    free(curvatures);
    free(free_axes);
}

static hms_next ask(hms_curvature_test *self, uint32_t stage) {
    hms_iterate *it = self->parts.iterate;
    size_t n = it->n, count = self->count;
    double *sum = hms_doubles(n);
    self->stage = stage;
    hms_iterate_pose(it, HMS_ASKER_METHOD);
    for (size_t k = 0; k < count && (stage == FORWARDS || stage >= AGAIN); k++)
        hms_iterate_add_point(it, probe(self, k), 1);
    for (size_t k = 0; k < count && (stage == BACKWARDS || stage >= AGAIN); k++)
        hms_iterate_add_point(it, probe(self, k), -1);
    for (size_t a = 0; a < count && stage == PAIRS; a++)
        for (size_t b = 0; b < a; b++) {
            for (size_t j = 0; j < n; j++)
                sum[j] = probe(self, a)[j] + probe(self, b)[j];
            hms_iterate_add_point(it, sum, 1);
        }
    free(sum);
    return HMS_NEXT_ASK;
}

hms_next hms_curvature_test_begin(hms_curvature_test *self, bool settled) {
    self->settled = settled;
    self->blind = self->parts.derivatives->missing > 0;
    choose_probes(self);
    memset(self->undetermined, 0, self->parts.iterate->n * sizeof(bool));
    self->concluded = self->count == 0;
    return self->count > 0 ? ask(self, FORWARDS) : HMS_NEXT_CONVERGED; /* In a corner. */
}

static bool is_as_expected(const hms_curvature_test *self) {
    double least = INFINITY, most = 0, mismatch = 0;
    for (size_t k = 0; k < self->count; k++) {
        double rise = self->rise[k],
               length = hms_iterate_length(self->parts.iterate, probe(self, k));
        double ratio = rise / hms_bfgs_rise(self->bfgs, probe(self, k));
        if (!isfinite(rise) || rise <= 4 * hms_noise_of_objective(self->parts.noise) ||
            ratio < 0.1 || ratio > 30)
            return false;
        mismatch += fabs(1 - ratio);
        least = fmin(least, rise / length / length);
        most = fmax(most, rise / length / length);
    }
    /* A flat direction between the probes puts their rises out by a whole share in all. */
    bool strict = self->count <= MOST_FOR_STRICTNESS && hms_noise_is_rounding(self->parts.noise);
    return strict ? least > SOFT * most && mismatch < 0.5 : least > FLAT * most;
}

/* The second difference along a probe. */
static double bowl(const hms_curvature_test *self, size_t k) {
    return self->rise[k] + self->rise[self->count + k];
}

static bool is_faint(const hms_curvature_test *self, size_t k) {
    return bowl(self, k) <= 6 * hms_noise_of_objective(self->parts.noise);
}

static double curvature_along(const hms_curvature_test *self, size_t k) {
    return bowl(self, k) / pow(hms_iterate_length(self->parts.iterate, probe(self, k)), 2);
}

static double steepest(const hms_curvature_test *self) {
    double largest = 0;
    for (size_t k = 0; k < self->count; k++)
        if (isfinite(bowl(self, k)))
            largest = fmax(largest, curvature_along(self, k));
    return largest;
}

/* At a kink the learnt curvature grows without end, and there is no Hessian to measure. */
static bool is_worth_measuring(const hms_curvature_test *self) {
    size_t count = self->count;
    double learnt = 0;
    for (size_t k = 0; k < count; k++) {
        if (!isfinite(bowl(self, k)))
            return false;
        learnt = fmax(learnt, 2 * hms_bfgs_rise(self->bfgs, probe(self, k)) /
                                  pow(hms_iterate_length(self->parts.iterate, probe(self, k)), 2));
    }
    return count > 1 && count <= MOST_FOR_PAIRS &&
           (!self->parts.iterate->hessian || learnt < 1e3 * steepest(self));
}

/* On a sharp ridge the probe that was meant for the crest climbs a flank, and shows nothing. */
static bool missed_a_ridge(const hms_curvature_test *self) {
    return !self->settled && self->parts.iterate->hessian && self->stage == BACKWARDS &&
           self->count > 1 &&
           fmin(self->rise[0], self->rise[self->count]) >
               1e5 * hms_bfgs_rise(self->bfgs, probe(self, 0));
}

static hms_next conclude(hms_curvature_test *self) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n, count = self->count, n_flat = 0;
    double largest = steepest(self);
    double *inside = hms_doubles(n);
    for (size_t k = 0; k < count; k++) {
        if (!is_faint(self, k) && curvature_along(self, k) > FLAT * largest)
            continue;
        n_flat++;
        double length = hms_iterate_length(it, probe(self, k));
        for (size_t j = 0; j < n; j++)
            inside[j] += pow(probe(self, k)[j] / hms_iterate_size(it, j) / length, 2);
    }
    for (size_t j = 0; j < n; j++)
        self->undetermined[j] =
            inside[j] > (hms_noise_is_rounding(self->parts.noise) ? 1e-5 : 1e-2);
    free(inside);
    self->concluded = true;
    bool blind = self->blind || missed_a_ridge(self);
    return blind || n_flat == n ? HMS_NEXT_STALLED : HMS_NEXT_CONVERGED;
}

/* Replaces the probes by the eigenvectors of the Hessian that they and their pairs measured.
 * Returns whether it is plainly that of a bowl. */
static bool turn_probes(hms_curvature_test *self, const hms_local_search_answer *pairs) {
    const hms_iterate *it = self->parts.iterate;
    size_t n = it->n, count = self->count;
    double *matrix = hms_doubles(count * count), *values = hms_doubles(2 * n),
           *lengths = values + n;
    const double *rise = self->rise;
    for (size_t a = 0; a < count; a++) {
        lengths[a] = hms_iterate_length(it, probe(self, a));
        matrix[a * count + a] = curvature_along(self, a);
        for (size_t b = 0; b < a; b++) {
            double mixed = pairs++->objective - it->here.f - rise[a] - rise[b];
            matrix[a * count + b] = matrix[b * count + a] =
                isfinite(mixed) ? mixed / lengths[a] / lengths[b] : 0;
        }
    }
    hms_symmetric_eigen(matrix, count, values);
    double *old = hms_copy(self->probes, count * n, sizeof(double));
    for (size_t k = 0; k < count; k++) {
        double *step = memset(probe(self, k), 0, n * sizeof(double));
        for (size_t a = 0; a < count; a++)
            hms_add_scaled(step, matrix[k * count + a] / lengths[a], old + a * n, n);
        fit_probe(self, step, fmax(fabs(values[k]), SOFT * values[count - 1]));
    }
    bool is_bowl =
        hms_noise_is_rounding(self->parts.noise) && values[0] > 1e-3 * values[count - 1] &&
        values[0] * SHORTEST * SHORTEST > 100 * hms_noise_of_objective(self->parts.noise);
    free(old);
    free(values);
    free(matrix);
    return is_bowl;
}

/* A probe may be lost in the noise only because it is short. Returns whether any was lengthened. */
static bool lengthen_faint_probes(hms_curvature_test *self) {
    bool any = false;
    for (size_t k = 0; k < self->count && !hms_noise_is_rounding(self->parts.noise); k++) {
        double factor = fmin(4, LONGEST / hms_iterate_length(self->parts.iterate, probe(self, k)));
        if (!is_faint(self, k) || factor < 1.5)
            continue;
        for (size_t j = 0; j < self->parts.iterate->n; j++)
            probe(self, k)[j] *= factor;
        any = true;
    }
    return any;
}

static hms_next confirm(hms_curvature_test *self) {
    self->concluded = true;
    return self->blind ? HMS_NEXT_STALLED : HMS_NEXT_CONVERGED;
}

/* The probes have been bent onto it, so they tell no curvature, but only whether this is a plateau.
 */
static hms_next conclude_on_constraint(hms_curvature_test *self) {
    for (size_t k = 0; k < self->count; k++)
        if (!is_faint(self, k))
            return confirm(self);
    return HMS_NEXT_STALLED;
}

static hms_next after_forwards(hms_curvature_test *self) {
    bool level = self->settled && self->parts.iterate->hessian;
    if (level && is_as_expected(self))
        return confirm(self);
    /* With no slope and no noise, the other sides rise alike. */
    memcpy(self->rise + self->count, self->rise, self->count * sizeof(double));
    return ask(self, level && hms_noise_is_rounding(self->parts.noise) && is_worth_measuring(self)
                         ? PAIRS
                         : BACKWARDS);
}

hms_next hms_curvature_test_tell(hms_curvature_test *self, const hms_local_search_answer *answers) {
    const hms_iterate *it = self->parts.iterate;
    double *rise = self->rise + (self->stage == BACKWARDS ? self->count : 0);
    for (size_t k = 0; k < hms_iterate_count(it) && self->stage != PAIRS; k++)
        rise[k] = answers[k].objective - it->here.f;
    if (hms_probes_found_lower(self->parts.derivatives, answers, &self->blind))
        return HMS_NEXT_ESCAPE;
    if (hms_boundary_is_touched(self->parts.iterate))
        return self->stage == FORWARDS ? ask(self, BACKWARDS) : conclude_on_constraint(self);
    if (self->stage == FORWARDS)
        return after_forwards(self);
    if (self->stage == PAIRS)
        return turn_probes(self, answers) ? confirm(self) : ask(self, AGAIN);
    if (self->stage == BACKWARDS && !(it->hessian && is_as_expected(self)) &&
        is_worth_measuring(self))
        return ask(self, PAIRS);
    return self->stage != LONGER && lengthen_faint_probes(self) ? ask(self, LONGER)
                                                                : conclude(self);
}

hms_curvature_test hms_curvature_test_of(hms_local_parts parts, const hms_bfgs *bfgs) {
    size_t n = parts.iterate->n;
    return (hms_curvature_test){.parts = parts,
                                .bfgs = bfgs,
                                .probes = hms_doubles(n * n),
                                .rise = hms_doubles(2 * n),
                                .undetermined = hms_alloc(n, sizeof(bool))};
}

void hms_curvature_test_free(hms_curvature_test *self) {
    free(self->probes);
    free(self->rise);
    free(self->undetermined);
}

void hms_curvature_test_archive(hms_curvature_test *self, hms_archive *archive) {
    size_t n = self->parts.iterate->n;
    HMS_FIELD(count), HMS_FIELD(stage), HMS_FIELD(settled), HMS_FIELD(blind), HMS_FIELD(concluded);
    HMS_FIELDS(probes, self->count * n), HMS_FIELDS(rise, 2 * n), HMS_FIELDS(undetermined, n);
}
