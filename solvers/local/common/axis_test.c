#include "solvers/local/common/axis_test.h"

#include "solvers/local/common/dense.h"

enum { MOST_STEPPED = 20 };

static const double GROWTH = 1e3;    /* From one probe to the next. */
static const double FURTHEST = 1e12; /* Of a probe from a value up to 1, or times a larger one. */
static const double SLIGHT = 1e-4;   /* A change, as a share of the objective or the residuals. */

static bool is_doubtful(const hms_axis_test *self, size_t axis) {
    const hms_iterate *it = self->iterate;
    const hms_space *space = it->space;
    bool wide_log =
        space->axes[axis].log && it->span[axis] < space->upper[axis] - space->lower[axis];
    if (!wide_log && !hms_iterate_is_open(it, axis))
        return false;
    double slope = hms_norm(self->derivatives->matrix + axis * it->m, it->m);
    return !it->has_residuals || slope <= 3 * self->derivatives->error[axis] ||
           slope * hms_iterate_size(it, axis) <= SLIGHT * sqrt(hms_iterate_squares(it));
}

static bool may_act_in_steps(const hms_axis_test *self, size_t axis) {
    const hms_iterate *it = self->iterate;
    return !is_doubtful(self, axis) &&
           hms_norm(self->derivatives->matrix + axis * it->m, it->m) == 0;
}

/* A cliff may have passed for a sharp curve, and have limited the scale. */
static double reach(const hms_iterate *it, size_t axis) {
    return isfinite(it->longest[axis]) ? it->span[axis] : it->scale[axis];
}

static double target(const hms_axis_test *self, size_t k) {
    return hms_space_snap(self->iterate->space, k / 2,
                          self->iterate->here.x[k / 2] + self->steps[k]);
}

/* A parameter that gains much further away than its size was taken to be gets that larger size. */
static hms_next conclude(hms_axis_test *self, hms_next verdict) {
    hms_iterate *it = self->iterate;
    if (!(it->candidate.f < it->here.f - hms_noise_margin(self->derivatives->noise))) {
        it->candidate.f = INFINITY;
        return verdict;
    }
    for (size_t j = 0; j < it->n; j++) {
        double distance = fabs(it->candidate.x[j] - it->here.x[j]);
        if (distance > 100 * it->longest[j])
            it->longest[j] = INFINITY;
        if (distance > 0 && hms_iterate_is_open(it, j))
            it->span[j] =
                fmin(fmax(it->span[j], distance), it->space->upper[j] - it->space->lower[j]);
    }
    return HMS_NEXT_RESTART;
}

static hms_next ask(hms_axis_test *self, hms_next verdict) {
    hms_iterate *it = self->iterate;
    hms_iterate_pose(it, HMS_ASKER_AXIS_TEST);
    for (size_t k = 0; k < 2 * it->n; k++) {
        if (self->steps[k] != 0 && target(self, k) != it->here.x[k / 2])
            hms_iterate_add_point(it, NULL, 0)[k / 2] = target(self, k);
        else
            self->steps[k] = 0;
    }
    return hms_iterate_count(it) > 0 ? HMS_NEXT_ASK : conclude(self, verdict);
}

hms_next hms_axis_test_begin(hms_axis_test *self, hms_next verdict) {
    const hms_iterate *it = self->iterate;
    if (it->has_residuals && hms_noise_hides_misfit(self->derivatives->noise))
        return verdict;
    bool looks_further = verdict == HMS_NEXT_CONVERGED && it->has_residuals;
    bool was_cramped = hms_trust_region_was_cramped(self->derivatives->region);
    size_t stepped = 0;
    for (size_t j = 0; j < it->n; j++) {
        double step = 0;
        if (is_doubtful(self, j))
            step = fmax(0.3 * hms_iterate_size(it, j), it->resolution[j]);
        else if (looks_further && (may_act_in_steps(self, j) || was_cramped) &&
                 stepped++ < MOST_STEPPED)
            step = (may_act_in_steps(self, j) ? 0.3 : 0.02) * reach(it, j);
        self->steps[2 * j] = -step, self->steps[2 * j + 1] = step;
    }
    return ask(self, verdict);
}

/* Or 0 if there is none. */
static double next_step(const hms_axis_test *self, size_t k) {
    const hms_iterate *it = self->iterate;
    double x = it->here.x[k / 2], step = self->steps[k];
    if (x + step <= it->space->lower[k / 2] || x + step >= it->space->upper[k / 2])
        return 0;
    if (it->space->axes[k / 2].log)
        return fabs(step) < 2 * log10(FURTHEST) ? step + copysign(log10(GROWTH), step) : 0;
    return fabs(step) * GROWTH < FURTHEST * fmax(fabs(x), 1) ? step * GROWTH : 0;
}

hms_next hms_axis_test_tell(hms_axis_test *self, const hms_local_search_answer *answers,
                            hms_next verdict) {
    hms_iterate *it = self->iterate;
    double margin = hms_noise_margin(self->derivatives->noise);
    for (size_t k = 0, told = 0; k < 2 * it->n; k++) {
        if (self->steps[k] == 0)
            continue;
        double change = answers[told].objective - it->here.f;
        hms_iterate_offer(it, answers, told++);
        bool responded = !(change <= margin && change >= -margin - SLIGHT * fabs(it->here.f));
        if (may_act_in_steps(self, k / 2))
            self->steps[k] *=
                fabs(change) > margin && fabs(self->steps[k]) > 3e-3 * reach(it, k / 2) ? 0.4 : 0;
        else
            self->steps[k] = responded || !is_doubtful(self, k / 2) ? 0 : next_step(self, k);
    }
    return ask(self, verdict);
}
