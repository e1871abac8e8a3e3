/* What a search does between its steps, and when it has none left: it doubts the noise level, then
 * the derivatives, and only then inspects the point. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

enum { MOST_ESCAPES = 8 };

/* Whether a long run of iterations has gained, or moved, next to nothing. */
static bool is_crawling(hms_local_search *self) {
    if ((self->slopes.taken - 1) % (10 + self->n) != 0)
        return false;
    double gain = self->milestone - self->here.f;
    double moved = hms_local_search_separation(self, self->here.x, self->milestone_x);
    self->milestone = self->here.f;
    memcpy(self->milestone_x, self->here.x, self->n * sizeof(double));
    return isfinite(gain) && (moved < 1e-6 || gain <= 10 * hms_noise_of_objective(self) ||
                              (self->least_squares && gain < 1e-7 * self->here.f));
}

void hms_course_after_slopes(hms_local_search *self) {
    self->has_undetermined = false;
    hms_detour_lift(self);
    if (self->slopes.taken > self->max_iterations) {
        hms_local_search_end(self, HMS_LOCAL_SEARCH_STALLED);
    } else if (is_crawling(self)) {
        self->probes.settled = false;
        self->probes.escapes += MOST_ESCAPES / 2;
        hms_course_inspect(self);
    } else if (self->least_squares) {
        hms_marquardt_begin(self);
    } else {
        hms_newton_begin(self);
    }
}

void hms_course_step(hms_local_search *self) {
    if (self->least_squares)
        hms_marquardt_step(self);
    else
        hms_newton_step(self);
}

void hms_course_inspect(hms_local_search *self) {
    self->probes.blind = self->slopes.missing > 0;
    if (self->least_squares)
        hms_null_space_begin(self);
    else
        hms_curvature_begin(self);
}

static bool has_coarse_steps(const hms_local_search *self) {
    for (size_t j = 0; j < self->n; j++) {
        const hms_axis *axis = &self->space->axes[j];
        if (axis->step > 0 || axis->least_step > 0 || (axis->field_width && axis->field_width < 10))
            return true;
    }
    return self->noise.relative > 1e-11;
}

/* Moves on from the model's own derivatives to differences, or from forward to central ones, if
 * that may help. */
static bool sharpen_slopes(hms_local_search *self, bool settled) {
    hms_local_search_slopes *slopes = &self->slopes;
    bool at_a_kink = slopes->framed && self->stride < 1e-9;
    if (slopes->from_model && !settled)
        slopes->from_model = false;
    else if (slopes->from_model || slopes->central ||
             ((settled || at_a_kink) && !has_coarse_steps(self)))
        return false;
    else
        slopes->central = true;
    return true;
}

void hms_course_halt(hms_local_search *self, bool settled) {
    bool fenced = hms_detour_lift(self);
    bool trusted = settled && hms_noise_is_rounding(self) && !self->noise.doubted;
    self->probes.settled = settled && !fenced;
    if (!fenced && !trusted && hms_noise_is_stale(self)) {
        hms_noise_gauge(self, true);
    } else if (!fenced && sharpen_slopes(self, settled)) {
        self->radius = fmax(self->radius, 0.01);
        hms_slopes_begin(self);
    } else {
        hms_course_inspect(self);
    }
}

void hms_course_note_probes(hms_local_search *self, const hms_local_search_answer *answers) {
    for (size_t k = 0; k < hms_local_search_count(self); k++) {
        hms_local_search_offer(self, answers, k);
        if (!isfinite(answers[k].objective) &&
            hms_local_search_leads_down(self, self->points + k * self->n))
            self->probes.blind = true;
    }
}

bool hms_course_escape(hms_local_search *self) {
    double margin = fmax(4 * hms_noise_of_objective(self), hms_noise_least_gain(self));
    if (self->least_squares)
        margin += 1e-10 * self->here.f;
    if (!(self->candidate.f < self->here.f - margin)) {
        self->candidate.f = INFINITY;
        return false;
    }
    hms_local_search_move(self);
    if (self->probes.escapes++ >= MOST_ESCAPES) {
        hms_local_search_end(self, HMS_LOCAL_SEARCH_STALLED);
        return true;
    }
    hms_detour_lift(self);
    self->noise.doubted = true;
    self->radius = fmax(self->radius, 0.03);
    hms_slopes_begin(self);
    return true;
}
