/* The verdict on a least-squares search. Where Gauss-Newton settled with a Jacobian of full rank,
 * no evaluation is needed. Otherwise it probes, both ways, the directions about which the Jacobian
 * says nothing: a saddle falls there, a flat valley stays level, and a plateau is level all round.
 */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/spectrum.h"

enum { MOST_PROBES = 20, MOST_CROSSED = 3 };

/* Scales a direction so that its largest move is `least` times a size, or more if noise needs it.
 */
static void fit_probe(const hms_local_search *self, double *probe, double least) {
    double largest = 0, reach = fmax(3 * sqrt(self->noise.relative), least);
    for (size_t j = 0; j < self->n; j++) {
        largest = fmax(largest, fabs(probe[j]) / hms_local_search_size(self, j));
        reach = fmax(reach, 3 * self->grain[j] / hms_local_search_size(self, j));
    }
    for (size_t j = 0; j < self->n && largest > 0; j++)
        probe[j] *= fmin(reach, 0.1) / largest;
}

static void probe_both_ways(hms_local_search *self, const double *probe) {
    hms_local_search_add_point(self, probe, 1);
    hms_local_search_add_point(self, probe, -1);
}

/* A saddle may be level along two directions and fall between them. */
static void probe_diagonals(hms_local_search *self, const double *a, const double *b) {
    for (int sign = -1; sign <= 1; sign += 2) {
        for (size_t j = 0; j < self->n; j++)
            self->work[j] = a[j] + sign * b[j];
        hms_local_search_add_point(self, self->work, 1);
    }
}

static void probe_spectrum(hms_local_search *self, hms_spectrum *spectrum) {
    size_t n = self->n, rank = spectrum->rank, first = self->probes.settled ? rank : 0;
    /* Noise ends a search early, and it may be on the shoulder of a saddle. */
    if (first == spectrum->count && first > 0 && !hms_noise_is_rounding(self))
        first--;
    for (size_t k = first; k < spectrum->count && k < rank + MOST_PROBES; k++) {
        double *probe = spectrum->vectors + k * n;
        for (size_t j = 0; j < n; j++)
            probe[j] *= spectrum->units[j];
        fit_probe(self, probe, k < rank ? 1e-4 : 1e-2);
        probe_both_ways(self, probe);
        for (size_t other = rank; other < k && k < rank + MOST_CROSSED; other++)
            probe_diagonals(self, probe, spectrum->vectors + other * n);
    }
}

/* Symmetry may have kept a parameter on a ridge, which large residuals hide from the Jacobian. */
static void probe_unmoved(hms_local_search *self) {
    size_t probed = 0;
    for (size_t j = 0; j < self->n && probed < MOST_PROBES; j++) {
        if (fabs(self->here.x[j] - self->origin[j]) > 1e-6 * hms_local_search_size(self, j) ||
            self->slopes.strength[j] <= self->slopes.error[j] || hms_local_search_held(self, j))
            continue;
        double *probe = memset(self->work, 0, self->n * sizeof(double));
        probe[j] = 1;
        fit_probe(self, probe, 1e-3);
        probe_both_ways(self, probe);
        probed++;
    }
}

/* One that counts beside the residuals. */
static bool has_effect(const hms_local_search *self, size_t axis) {
    double norm = hms_norm(self->slopes.matrix + axis * self->m, self->m);
    return norm > 3 * self->slopes.error[axis] &&
           norm * self->scale[axis] > 1e-6 * sqrt(self->here.f);
}

/* A rate or a width that has grown too large has no effect until it is much smaller again. */
static void probe_lost(hms_local_search *self) {
    size_t probed = 0;
    for (size_t j = 0; j < self->n && probed < MOST_CROSSED && 1; j++) {
        if (!hms_local_search_is_open(self, j) || has_effect(self, j))
            continue;
        double x = self->here.x[j], start = self->origin[j];
        double base = start != 0 && fabs(start) < fabs(x) ? start : x;
        hms_local_search_add_point(self, NULL, 0)[j] = hms_space_snap(self->space, j, base * 0.3);
        hms_local_search_add_point(self, NULL, 0)[j] = hms_space_snap(self->space, j, base * 0.03);
        probed++;
    }
}

static bool responds(const hms_local_search *self) {
    for (size_t j = 0; j < self->n; j++)
        if (has_effect(self, j))
            return true;
    return false;
}

static void conclude(hms_local_search *self, bool rose) {
    bool minimum = !self->probes.blind && (rose || responds(self));
    hms_local_search_end(self, minimum ? HMS_LOCAL_SEARCH_CONVERGED : HMS_LOCAL_SEARCH_STALLED);
}

void hms_null_space_begin(hms_local_search *self) {
    if (hms_noise_hides_misfit(self) && (self->here.f == 0 || responds(self))) {
        hms_local_search_end(self,
                             HMS_LOCAL_SEARCH_CONVERGED); /* Nothing is lower than an exact fit. */
        return;
    }
    hms_spectrum spectrum = hms_spectrum_of(self, true);
    hms_local_search_pose(self, HMS_PHASE_NULL_SPACE);
    probe_spectrum(self, &spectrum);
    hms_spectrum_free(&spectrum);
    probe_unmoved(self);
    self->probes.count = hms_local_search_count(self);
    probe_lost(self);
    if (hms_local_search_count(self) == 0)
        conclude(self, false);
}

void hms_null_space_tell(hms_local_search *self, const hms_local_search_answer *answers) {
    double level = self->here.f * (1 + 1e-7) + 4 * hms_noise_of_objective(self);
    bool rose = false;
    for (size_t k = 0; k < self->probes.count; k += 2) {
        double lower = fmin(answers[k].objective, answers[k + 1].objective);
        rose = rose || (lower > level && isfinite(lower));
    }
    hms_course_note_probes(self, answers);
    if (!hms_course_escape(self))
        conclude(self, rose);
}
