#include "solvers/local/quasi_newton/line_search.h"

#include "solvers/local/common/dense.h"

enum { MOST_TRIALS = 12, MOST_RETREATS = 8, MOST_WITHIN_A_BRACKET = 4 };

static hms_next finish(hms_line_search *self) {
    hms_iterate *it = self->parts.iterate;
    double gain = it->here.f - it->candidate.f;
    if (!hms_iterate_move(it)) {
        bool settled = self->last || -self->slope < 30 * hms_noise_least_gain(self->parts.noise);
        return settled ? HMS_NEXT_SETTLED : HMS_NEXT_STUCK;
    }
    double length = self->best_t * self->length;
    self->parts.region->radius = fmax(2.5 * length, 0.4 * self->parts.region->radius);
    if (self->best_t >= 1)
        hms_trust_region_note_success(self->parts.region);
    bool as_predicted = self->best_t == 1 && fabs(gain / self->slope + 0.5) < 0.25;
    return self->last && as_predicted ? HMS_NEXT_SETTLED : HMS_NEXT_DIFFERENTIATE;
}

static hms_next try_at(hms_line_search *self, double t) {
    hms_iterate *it = self->parts.iterate;
    self->t = t;
    self->trials++;
    hms_iterate_pose(it, HMS_ASKER_METHOD);
    const double *point = hms_iterate_add_point(it, self->direction, t);
    const double *best = self->best_t > 0 ? it->candidate.x : it->here.x;
    return hms_iterate_separation(it, point, best) < 1e-13 ? finish(self) : HMS_NEXT_ASK;
}

hms_next hms_line_search_begin(hms_line_search *self) {
    self->best_t = self->below_t = self->above_t = 0;
    self->below_f = self->parts.iterate->here.f;
    self->trials = 0;
    return try_at(self, 1);
}

static void record(hms_line_search *self, const hms_local_search_answer *answer) {
    hms_iterate *it = self->parts.iterate;
    double t = self->t, f = isfinite(answer->objective) ? answer->objective : INFINITY;
    double best_f = fmin(it->candidate.f, it->here.f);
    bool beyond = t > self->best_t;
    if (hms_iterate_offer(it, answer, 0)) {
        /* The previous best becomes the neighbour on the other side. */
        double previous = self->best_t;
        self->best_t = t;
        t = previous, f = best_f, beyond = !beyond;
    }
    if (beyond) {
        self->above_t = t, self->above_f = f;
    } else {
        self->further_t = self->below_t, self->further_f = self->below_f;
        self->below_t = t, self->below_f = f;
    }
}

typedef struct {
    double t;         /* Of the lowest point; infinite if it opens downwards. */
    double curvature; /* Half of the second derivative. */
} parabola;

static parabola from_slope(double slope, double t, double change) {
    double curvature = (change / t - slope) / t;
    return (parabola){curvature > 0 ? -slope / (2 * curvature) : INFINITY, curvature};
}

static parabola through(double a, double fa, double b, double fb, double c, double fc) {
    double left = (fb - fa) / (b - a), curvature = ((fc - fb) / (c - b) - left) / (c - a);
    return (parabola){curvature > 0 ? (a + b - left / curvature) / 2 : INFINITY, curvature};
}

/* Where to try after a lower point was found, or 0 if that promises too little. */
static double refinement(const hms_line_search *self) {
    const hms_iterate *it = self->parts.iterate;
    double t = self->best_t, f = it->candidate.f, gain = it->here.f - f;
    bool bracketed = self->above_t > 0;
    if (bracketed && !isfinite(self->above_f))
        return 0;
    parabola fit;
    if (bracketed)
        fit = through(self->below_t, self->below_f, t, f, self->above_t, self->above_f);
    else if (self->below_t > 0)
        fit = through(self->further_t, self->further_f, self->below_t, self->below_f, t, f);
    else
        fit = from_slope(self->slope, t, -gain);
    double promise = fit.curvature > 0 ? fit.curvature * (fit.t - t) * (fit.t - t) : INFINITY;
    double worthwhile = fmax(0.15 * gain / it->n, 2 * hms_noise_of_objective(self->parts.noise));
    if (promise < worthwhile || (bracketed && self->trials >= MOST_WITHIN_A_BRACKET))
        return 0;
    double highest = bracketed ? t + 0.7 * (self->above_t - t) : 5 * t;
    return hms_clamp(fit.t, t - 0.7 * (t - self->below_t), highest);
}

/* Where to try while nothing is lower, or 0 if no gain could be told from noise. */
static double retreat(const hms_line_search *self) {
    double t = self->above_t, next = 0.3 * t;
    if (isfinite(self->above_f))
        next = hms_clamp(from_slope(self->slope, t, self->above_f - self->parts.iterate->here.f).t,
                         0.15 * t, 0.5 * t);
    return -self->slope * next > hms_noise_least_gain(self->parts.noise) &&
                   self->trials < MOST_RETREATS
               ? next
               : 0;
}

hms_next hms_line_search_tell(hms_line_search *self, const hms_local_search_answer *answers) {
    record(self, answers);
    if (self->best_t == 0 && !isfinite(answers->objective)) {
        hms_next way_round =
            hms_trust_region_note_failure(self->parts.region, self->t * self->length);
        if (way_round != HMS_NEXT_STEP)
            return way_round;
    }
    double next = self->best_t > 0 ? refinement(self) : retreat(self);
    return next > 0 && self->trials < MOST_TRIALS ? try_at(self, next) : finish(self);
}

void hms_line_search_archive(hms_line_search *self, hms_archive *archive) {
    HMS_FIELDS(direction, self->parts.iterate->n);
    HMS_FIELD(slope), HMS_FIELD(length), HMS_FIELD(last), HMS_FIELD(t), HMS_FIELD(best_t);
    HMS_FIELD(below_t), HMS_FIELD(below_f), HMS_FIELD(above_t), HMS_FIELD(above_f);
    HMS_FIELD(further_t), HMS_FIELD(further_f), HMS_FIELD(trials);
}
