#include "solvers/local/common/null_space.h"

#include <stdlib.h>

#include "solvers/local/common/dense.h"
#include "solvers/local/common/probes.h"
#include "solvers/local/common/spectrum.h"

enum { MOST_PROBES = 20, MOST_CROSSED = 3 };

static const double FLAT_REACH = 1e-2; /* Of a probe where the Jacobian says nothing, in sizes. */

/* Scales a direction so that its largest move is `least` times a size, or more if noise needs it.
 */
static void fit_probe(const hms_null_space_test *self, double *probe, double least) {
    const hms_iterate *it = self->parts.iterate;
    double largest = 0,
           reach = fmax((least < FLAT_REACH ? 3 : 30) * sqrt(self->parts.noise->relative), least);
    for (size_t j = 0; j < it->n; j++) {
        largest = fmax(largest, fabs(probe[j]) / hms_iterate_size(it, j));
        reach = fmax(reach, 3 * it->resolution[j] / hms_iterate_size(it, j));
    }
    for (size_t j = 0; j < it->n && largest > 0; j++)
        probe[j] *= fmin(reach, 0.1) / largest;
}

static void probe_both_ways(hms_null_space_test *self, const double *probe) {
    hms_iterate_add_point(self->parts.iterate, probe, 1);
    hms_iterate_add_point(self->parts.iterate, probe, -1);
}

/* A saddle may be level along two directions and fall between them. */
static void probe_diagonals(hms_null_space_test *self, const double *a, const double *b) {
    hms_iterate *it = self->parts.iterate;
    double *diagonal = hms_doubles(it->n);
    for (int sign = -1; sign <= 1; sign += 2) {
        for (size_t j = 0; j < it->n; j++)
            diagonal[j] = a[j] + sign * b[j];
        hms_iterate_add_point(it, diagonal, 1);
    }
    free(diagonal);
}

static void probe_spectrum(hms_null_space_test *self, hms_spectrum *spectrum, bool settled) {
    size_t n = self->parts.iterate->n, rank = spectrum->rank, first = settled ? rank : 0;
    /* Noise ends a search early, and it may be on the shoulder of a saddle. */
    if (first == spectrum->count && first > 0 && !hms_noise_is_rounding(self->parts.noise))
        first--;
    for (size_t k = first; k < spectrum->count && k < rank + MOST_PROBES; k++) {
        double *probe = spectrum->vectors + k * n;
        for (size_t j = 0; j < n; j++)
            probe[j] *= spectrum->units[j];
        fit_probe(self, probe, k < rank ? 1e-4 : FLAT_REACH);
        probe_both_ways(self, probe);
        for (size_t other = rank; other < k && k < rank + MOST_CROSSED; other++)
            probe_diagonals(self, probe, spectrum->vectors + other * n);
    }
}

/* Symmetry may have kept a parameter on a ridge, which large residuals hide from the Jacobian. */
static void probe_unmoved(hms_null_space_test *self) {
    const hms_iterate *it = self->parts.iterate;
    size_t probed = 0;
    for (size_t j = 0; j < it->n && probed < MOST_PROBES; j++) {
        if (fabs(it->here.x[j] - it->start[j]) > 1e-6 * hms_iterate_size(it, j) ||
            it->sensitivity[j] <= self->parts.derivatives->error[j] ||
            hms_derivatives_at_bound(self->parts.derivatives, j))
            continue;
        double *probe = hms_doubles(it->n);
        probe[j] = 1;
        fit_probe(self, probe, 1e-3);
        probe_both_ways(self, probe);
        free(probe);
        probed++;
    }
}

/* One that counts beside the residuals. */
static bool has_effect(const hms_null_space_test *self, size_t axis) {
    const hms_iterate *it = self->parts.iterate;
    double norm = hms_norm(self->parts.derivatives->matrix + axis * it->m, it->m);
    return norm > 3 * self->parts.derivatives->error[axis] &&
           norm * it->scale[axis] > 1e-6 * sqrt(hms_iterate_squares(it));
}

/* A rate or a width that has grown too large has no effect until it is much smaller again. */
static void probe_lost(hms_null_space_test *self) {
    hms_iterate *it = self->parts.iterate;
    size_t probed = 0;
    for (size_t j = 0; j < it->n && probed < MOST_CROSSED; j++) {
        if (!hms_iterate_is_open(it, j) || has_effect(self, j))
            continue;
        double x = it->here.x[j], start = it->start[j];
        double base = start != 0 && fabs(start) < fabs(x) ? start : x;
        hms_iterate_add_point(it, NULL, 0)[j] = hms_space_snap(it->space, j, base * 0.3);
        hms_iterate_add_point(it, NULL, 0)[j] = hms_space_snap(it->space, j, base * 0.03);
        probed++;
    }
}

static bool responds(const hms_null_space_test *self) {
    for (size_t j = 0; j < self->parts.iterate->n; j++)
        if (has_effect(self, j))
            return true;
    return false;
}

static hms_next conclude(const hms_null_space_test *self, bool rose, bool blind) {
    bool minimum = !blind && self->parts.derivatives->missing == 0 && (rose || responds(self));
    return minimum ? HMS_NEXT_CONVERGED : HMS_NEXT_STALLED;
}

/* Whether a direction that the errors of forward differences nearly hide may be real, as that
 * between the slope and the intercept of a line far from its origin is. */
static bool needs_central_differences(const hms_null_space_test *self,
                                      const hms_spectrum *spectrum) {
    const hms_derivatives *derivatives = self->parts.derivatives;
    size_t with_effect = 0;
    for (size_t j = 0; j < spectrum->n; j++)
        with_effect += has_effect(self, j) && !hms_derivatives_at_bound(derivatives, j);
    return !derivatives->central && !derivatives->from_model &&
           hms_noise_is_rounding(self->parts.noise) && spectrum->rank < with_effect &&
           spectrum->rank < self->parts.iterate->m;
}

hms_next hms_null_space_test_begin(hms_null_space_test *self, bool settled) {
    hms_iterate *it = self->parts.iterate;
    if (hms_noise_hides_misfit(self->parts.noise) && (it->here.f == 0 || responds(self)))
        return HMS_NEXT_CONVERGED; /* Nothing is lower than an exact fit. */
    hms_spectrum spectrum = hms_spectrum_of(self->parts.derivatives, true);
    if (needs_central_differences(self, &spectrum)) {
        hms_spectrum_free(&spectrum);
        self->parts.derivatives->central = true;
        return HMS_NEXT_DIFFERENTIATE;
    }
    hms_iterate_pose(it, HMS_ASKER_METHOD);
    probe_spectrum(self, &spectrum, settled);
    hms_spectrum_free(&spectrum);
    probe_unmoved(self);
    self->paired = hms_iterate_count(it);
    probe_lost(self);
    return hms_iterate_count(it) > 0 ? HMS_NEXT_ASK : conclude(self, false, false);
}

hms_next hms_null_space_test_tell(hms_null_space_test *self,
                                  const hms_local_search_answer *answers) {
    double level =
        self->parts.iterate->here.f * (1 + 1e-7) + 4 * hms_noise_of_objective(self->parts.noise);
    bool rose = false, blind = false;
    for (size_t k = 0; k < self->paired; k += 2) {
        double lower = fmin(answers[k].objective, answers[k + 1].objective);
        rose = rose || (lower > level && isfinite(lower));
    }
    if (hms_probes_found_lower(self->parts.derivatives, answers, &blind))
        return HMS_NEXT_ESCAPE;
    return conclude(self, rose, blind);
}
