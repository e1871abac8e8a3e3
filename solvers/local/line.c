/* The line search of the quasi-Newton method, by values alone. A gradient costs n evaluations, so
 * it pays to spend a few more on getting close to the line's minimum. */
#include "solvers/local/dense.h"
#include "solvers/local/state.h"

enum { MOST_TRIALS = 12, MOST_RETREATS = 8, MOST_WITHIN_A_BRACKET = 4 };

static void finish(hms_local_search *self) {
    hms_local_search_line *line = &self->line;
    double gain = self->here.f - self->candidate.f;
    if (!hms_local_search_move(self)) {
        hms_course_halt(self, line->last || -line->slope < 30 * hms_noise_least_gain(self));
        return;
    }
    double length = line->best_t * line->length;
    self->radius = fmax(2.5 * length, 0.4 * self->radius);
    if (line->best_t >= 1)
        hms_detour_note_success(self);
    bool as_predicted = line->best_t == 1 && fabs(gain / line->slope + 0.5) < 0.25;
    if (line->last && as_predicted)
        hms_course_halt(self, true);
    else
        hms_slopes_begin(self);
}

static void try_at(hms_local_search *self, double t) {
    self->line.t = t;
    self->line.trials++;
    hms_local_search_pose(self, HMS_PHASE_LINE);
    const double *point = hms_local_search_add_point(self, self->line.direction, t);
    const double *best = self->line.best_t > 0 ? self->candidate.x : self->here.x;
    if (hms_local_search_separation(self, point, best) < 1e-13)
        finish(self);
}

void hms_line_begin(hms_local_search *self) {
    hms_local_search_line *line = &self->line;
    line->best_t = line->below_t = line->above_t = 0;
    line->below_f = self->here.f;
    line->trials = 0;
    try_at(self, 1);
}

static void record(hms_local_search *self, const hms_local_search_answer *answer) {
    hms_local_search_line *line = &self->line;
    double t = line->t, f = isfinite(answer->objective) ? answer->objective : INFINITY;
    double best_f = fmin(self->candidate.f, self->here.f);
    bool beyond = t > line->best_t;
    if (hms_local_search_offer(self, answer, 0)) {
        /* The previous best becomes the neighbour on the other side. */
        double previous = line->best_t;
        line->best_t = t;
        t = previous, f = best_f, beyond = !beyond;
    }
    if (beyond) {
        line->above_t = t, line->above_f = f;
    } else {
        line->further_t = line->below_t, line->further_f = line->below_f;
        line->below_t = t, line->below_f = f;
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
static double refinement(const hms_local_search *self) {
    const hms_local_search_line *line = &self->line;
    double t = line->best_t, f = self->candidate.f, gain = self->here.f - f;
    bool bracketed = line->above_t > 0;
    if (bracketed && !isfinite(line->above_f))
        return 0;
    parabola fit;
    if (bracketed)
        fit = through(line->below_t, line->below_f, t, f, line->above_t, line->above_f);
    else if (line->below_t > 0)
        fit = through(line->further_t, line->further_f, line->below_t, line->below_f, t, f);
    else
        fit = from_slope(line->slope, t, -gain);
    double promise = fit.curvature > 0 ? fit.curvature * (fit.t - t) * (fit.t - t) : INFINITY;
    double worthwhile = fmax(0.15 * gain / self->n, 2 * hms_noise_of_objective(self));
    if (promise < worthwhile || (bracketed && line->trials >= MOST_WITHIN_A_BRACKET))
        return 0;
    double highest = bracketed ? t + 0.7 * (line->above_t - t) : 5 * t;
    return hms_clamp(fit.t, t - 0.7 * (t - line->below_t), highest);
}

/* Where to try while nothing is lower, or 0 if no gain could be told from noise. */
static double retreat(const hms_local_search *self) {
    const hms_local_search_line *line = &self->line;
    double t = line->above_t, next = 0.3 * t;
    if (isfinite(line->above_f))
        next = hms_clamp(from_slope(line->slope, t, line->above_f - self->here.f).t, 0.15 * t,
                         0.5 * t);
    return -line->slope * next > hms_noise_least_gain(self) && line->trials < MOST_RETREATS ? next
                                                                                            : 0;
}

void hms_line_tell(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_local_search_line *line = &self->line;
    record(self, answers);
    if (line->best_t == 0 && !isfinite(answers->objective) &&
        hms_detour_begin(self, line->t * line->length))
        return;
    double next = line->best_t > 0 ? refinement(self) : retreat(self);
    if (next > 0 && line->trials < MOST_TRIALS)
        try_at(self, next);
    else
        finish(self);
}
