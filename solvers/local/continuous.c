#include "solvers/local/continuous.h"

#include <assert.h>
#include <float.h>
#include <string.h>

#include "solvers/constraints.h"
#include "solvers/local/common/axis_test.h"
#include "solvers/local/common/dense.h"
#include "solvers/local/common/edge.h"
#include "solvers/local/common/noise_estimate.h"
#include "solvers/local/common/spectrum.h"
#include "solvers/local/marquardt/marquardt.h"
#include "solvers/local/quasi_newton/quasi_newton.h"
#include "solvers/local/regression/regression.h"
#include "support/memory.h"

enum { MOST_ESCAPES = 8, MOST_RESTARTS = 4 };

static const double FIRST_RADIUS = 0.08;

/* A noise level above this depends on where it was found, so each search measures its own. */
static const double PORTABLE_NOISE = 1e-4;

/* Noise that differences cannot cope with, relative to the outputs, and noise that matters,
 * relative to the residuals. */
static const double STRONG_JITTER = 1e-4, COARSE_ROUNDING = 1e-3, SLIGHT_JITTER = 2e-4;

typedef enum { MARQUARDT, QUASI_NEWTON, REGRESSION } method_kind;

static const hms_local_method *const METHODS[] = {&hms_marquardt, &hms_quasi_newton,
                                                  &hms_regression};

struct hms_continuous {
    hms_local_search_state state;
    hms_iterate iterate;
    hms_noise noise;
    hms_noise_estimate estimate;
    hms_trust_region region;
    hms_derivatives derivatives;
    hms_edge edge;
    hms_axis_test axis_test;
    method_kind kind;
    const hms_local_method *method;
    void *method_state;

    uint32_t max_iterations;
    bool is_brief;    /* The caller has limited them. */
    uint32_t escapes; /* Times that a probe found a way on. */
    hms_next verdict; /* The ending that the axis test is checking; else HMS_NEXT_ASK. */
    uint32_t restarts;
    bool is_unproven;    /* A second opinion has found no minimum. */
    double fine_noise;   /* The relative noise from before a second opinion, or 0. */
    bool settled;        /* The method's model says that this is a minimum. */
    double milestone;    /* The objective when progress was last checked. */
    double *milestone_x; /* [n]: and the point. */

    double *covariance; /* Both are made when first asked for. */
    bool *undetermined;
};

static void begin_method(hms_continuous *self, method_kind kind) {
    if (self->method_state)
        self->method->destroy(self->method_state);
    self->iterate.hessian = NULL;
    self->kind = kind;
    self->method = METHODS[kind];
    self->method_state = self->method->create(
        (hms_local_parts){&self->iterate, &self->noise, &self->region, &self->derivatives});
}

hms_continuous *hms_continuous_new(const hms_local_search_options *options, const double *start) {
    const hms_local_search_tuning *tuning = &options->tuning;
    size_t n = options->space->n;
    assert(n > 0);
    hms_continuous *self = hms_alloc(1, sizeof *self);
    hms_iterate *it = &self->iterate;
    *it = hms_iterate_at(options, start);
    self->noise =
        (hms_noise){.iterate = it, .relative = tuning->noise <= PORTABLE_NOISE ? tuning->noise : 0};
    self->region = hms_trust_region_round(it, tuning->radius > 0 ? tuning->radius : FIRST_RADIUS);
    self->estimate = (hms_noise_estimate){
        .iterate = it, .noise = &self->noise, .region = &self->region, .ripple = -1};
    self->derivatives = hms_derivatives_of(it, &self->noise, &self->region, options->has_jacobian);
    self->edge = hms_edge_of(it, &self->noise, &self->region, &self->derivatives);
    self->axis_test = (hms_axis_test){it, &self->derivatives, hms_doubles(2 * n)};
    begin_method(self, it->has_residuals ? MARQUARDT : QUASI_NEWTON);
    self->max_iterations = tuning->max_iterations ? tuning->max_iterations : 1000 + 50 * n;
    self->is_brief = tuning->max_iterations > 0;
    self->milestone = INFINITY;
    self->milestone_x = hms_doubles(n);
    hms_iterate_pose(it, HMS_ASKER_START);
    hms_iterate_add_point(it, NULL, 0);
    return self;
}

void hms_continuous_destroy(hms_continuous **search) {
    hms_continuous *self = *search;
    if (!self)
        return;
    self->method->destroy(self->method_state);
    free(self->axis_test.steps);
    hms_edge_free(&self->edge);
    hms_noise_estimate_free(&self->estimate);
    hms_derivatives_free(&self->derivatives);
    hms_trust_region_free(&self->region);
    hms_iterate_free(&self->iterate);
    free(self->milestone_x);
    free(self->covariance);
    free(self->undetermined);
    free(self);
    *search = NULL;
}

hms_local_search_question hms_continuous_ask(hms_continuous *self) {
    const hms_iterate *it = &self->iterate;
    size_t count = self->state == HMS_LOCAL_SEARCH_RUNNING ? hms_iterate_count(it) : 0;
    bool jacobian = count > 0 && it->asker == HMS_ASKER_DERIVATIVES && self->derivatives.from_model;
    return (hms_local_search_question){count, it->points, jacobian};
}

/* Whether a long run of iterations has gained, or moved, next to nothing. */
static bool is_crawling(hms_continuous *self) {
    const hms_iterate *it = &self->iterate;
    if ((it->iterations - 1) % (10 + it->n) != 0)
        return false;
    double gain = self->milestone - it->here.f;
    double moved = hms_iterate_separation(it, it->here.x, self->milestone_x);
    self->milestone = it->here.f;
    memcpy(self->milestone_x, it->here.x, it->n * sizeof(double));
    return isfinite(gain) && (moved < 1e-6 || gain <= 10 * hms_noise_of_objective(&self->noise) ||
                              (it->has_residuals && gain < 1e-7 * it->here.f));
}

static bool can_regress(const hms_continuous *self) {
    return self->kind == MARQUARDT && self->iterate.n <= HMS_REGRESSION_MOST_PARAMETERS &&
           !self->region.has_edge && !self->is_brief &&
           hms_iterate_length(&self->iterate, self->iterate.resolution) < 1e-5 &&
           self->fine_noise == 0;
}

/* Whether the noise is too strong for differences. */
static bool is_noisy(const hms_continuous *self) {
    return can_regress(self) && fmax(self->noise.general, self->noise.relative) >
                                    (self->noise.jitters ? STRONG_JITTER : COARSE_ROUNDING);
}

static bool may_be_rippled(const hms_continuous *self) {
    return can_regress(self) && self->estimate.ripple < 0 &&
           hms_trust_region_was_cramped(&self->region) && !hms_noise_hides_misfit(&self->noise);
}

/* Whether slight noise may yet hide a way down, in a direction that the fit hardly determines. */
static bool may_hide_a_slope(const hms_continuous *self, bool settled) {
    const hms_iterate *it = &self->iterate;
    bool matters =
        hms_noise_of_outputs(&self->noise) > SLIGHT_JITTER * sqrt(hms_iterate_squares(it));
    return can_regress(self) && matters && self->noise.jitters &&
           !hms_noise_hides_misfit(&self->noise) &&
           !(settled && hms_spectrum_is_clear(&self->derivatives));
}

static hms_next turn_to_regression(hms_continuous *self) {
    begin_method(self, REGRESSION);
    return HMS_NEXT_DIFFERENTIATE;
}

/* Has the regression look for a way down, after which differences take over again. */
static hms_next second_opinion(hms_continuous *self) {
    self->fine_noise = self->noise.relative;
    self->noise.measured = fmax(self->estimate.ripple, 0);
    return turn_to_regression(self);
}

static hms_next verify(hms_continuous *self, bool settled) {
    if (may_be_rippled(self))
        return hms_noise_estimate_ripple(&self->estimate);
    if (may_hide_a_slope(self, settled))
        return second_opinion(self);
    return self->method->verify(self->method_state, settled);
}

static hms_next polish(hms_continuous *self) {
    self->noise.relative = self->noise.general = self->fine_noise;
    self->noise.measured = 0;
    self->region.radius = 0.01;
    self->escapes = 0;
    self->milestone = INFINITY;
    begin_method(self, MARQUARDT);
    return HMS_NEXT_DIFFERENTIATE;
}

static hms_next iterate(hms_continuous *self) {
    hms_trust_region_unblock(&self->region);
    if (self->iterate.iterations > self->max_iterations)
        return HMS_NEXT_STALLED;
    if (is_noisy(self))
        return turn_to_regression(self);
    if (!is_crawling(self))
        return self->method->iterate(self->method_state);
    self->escapes += MOST_ESCAPES / 2;
    return verify(self, false);
}

/* They make the rounding errors seem larger than they are, and those hide real slopes. */
static bool sizes_were_too_large(hms_continuous *self) {
    return self->iterate.has_residuals && hms_noise_is_rounding(&self->noise) &&
           !hms_noise_hides_misfit(&self->noise) && hms_iterate_limit_sizes(&self->iterate);
}

static hms_next halt(hms_continuous *self, bool settled) {
    bool blocked = hms_norm(self->region.blocked, self->iterate.n) > 0,
         has_edge = self->region.has_edge;
    if (has_edge ? !hms_edge_is_current(&self->edge) : blocked)
        return HMS_NEXT_FIND_EDGE;
    if (sizes_were_too_large(self)) {
        self->region.radius = fmax(self->region.radius, FIRST_RADIUS);
        return HMS_NEXT_DIFFERENTIATE;
    }
    bool trusted = settled && hms_noise_is_rounding(&self->noise) && !self->noise.doubted;
    self->settled = settled;
    if (!has_edge && !trusted && hms_noise_is_stale(&self->noise))
        return hms_noise_estimate_begin(&self->estimate, true);
    if (has_edge || !hms_derivatives_sharpen(&self->derivatives, settled))
        return verify(self, settled);
    self->region.radius = fmax(self->region.radius, 0.01);
    return HMS_NEXT_DIFFERENTIATE;
}

static hms_next escape(hms_continuous *self) {
    hms_iterate_move(&self->iterate);
    if (self->escapes++ >= MOST_ESCAPES)
        return HMS_NEXT_STALLED;
    hms_trust_region_unblock(&self->region);
    self->noise.doubted = true;
    self->region.radius = fmax(self->region.radius, 0.03);
    return HMS_NEXT_DIFFERENTIATE;
}

static hms_next restart(hms_continuous *self) {
    hms_iterate_move(&self->iterate);
    self->verdict = HMS_NEXT_ASK;
    if (self->restarts++ >= MOST_RESTARTS + self->iterate.n)
        return HMS_NEXT_STALLED;
    begin_method(self, self->kind);
    self->escapes = 0;
    self->region.radius = FIRST_RADIUS;
    return HMS_NEXT_DIFFERENTIATE;
}

/* Has the axes tested before the search ends, unless it has been told to be brief. */
static bool begins_last_check(hms_continuous *self, hms_next *verdict) {
    const hms_iterate *it = &self->iterate;
    if (self->kind == REGRESSION && self->fine_noise > 0) {
        self->is_unproven = *verdict == HMS_NEXT_STALLED;
        *verdict = polish(self);
        return true;
    }
    if (self->verdict != HMS_NEXT_ASK || it->iterations > self->max_iterations ||
        self->restarts > MOST_RESTARTS + it->n)
        return false;
    self->verdict = *verdict;
    *verdict = hms_axis_test_begin(&self->axis_test, *verdict);
    return true;
}

static hms_next tell_start(hms_continuous *self, const hms_local_search_answer *answers) {
    if (!hms_iterate_offer(&self->iterate, answers, 0))
        return HMS_NEXT_FAILED;
    hms_iterate_move(&self->iterate);
    self->iterate.last_step = 1;
    bool known = self->noise.relative > 0;
    self->noise.relative = fmax(self->noise.relative, DBL_EPSILON);
    return known || self->derivatives.from_model ? HMS_NEXT_DIFFERENTIATE : HMS_NEXT_TEST_NOISE;
}

/* Spare workers take the first differences meanwhile. Unless there is noise, the same points are
 * asked for next, and the caller's cache has them. */
static hms_next test_noise(hms_continuous *self) {
    hms_next next = hms_noise_estimate_if_noisy(&self->estimate);
    if (self->iterate.workers > self->iterate.n && hms_iterate_count(&self->iterate) == 1)
        hms_derivatives_anticipate(&self->derivatives, self->iterate.here.x);
    return next;
}

static hms_next tell_asker(hms_continuous *self, const hms_local_search_answer *answers) {
    switch (self->iterate.asker) {
    case HMS_ASKER_START:
        return tell_start(self, answers);
    case HMS_ASKER_NOISE:
        return hms_noise_estimate_tell(&self->estimate, answers);
    case HMS_ASKER_DERIVATIVES:
        return hms_derivatives_tell(&self->derivatives, answers);
    case HMS_ASKER_TRUST_REGION:
        return hms_trust_region_tell(&self->region, answers);
    case HMS_ASKER_EDGE:
        return hms_edge_tell(&self->edge, answers);
    case HMS_ASKER_AXIS_TEST:
        return hms_axis_test_tell(&self->axis_test, answers, self->verdict);
    default:
        return self->method->tell(self->method_state, answers);
    }
}

/* Does what comes next until a question is posed or the search ends. */
static hms_local_search_state proceed(hms_continuous *self, hms_next next) {
    for (;;)
        switch (next) {
        case HMS_NEXT_TEST_NOISE:
            next = test_noise(self);
            break;
        case HMS_NEXT_DIFFERENTIATE:
            next = self->method->differentiate(self->method_state);
            break;
        case HMS_NEXT_ITERATE:
            next = iterate(self);
            break;
        case HMS_NEXT_STEP:
            next = self->method->step(self->method_state);
            break;
        case HMS_NEXT_SETTLED:
        case HMS_NEXT_STUCK:
            next = halt(self, next == HMS_NEXT_SETTLED);
            break;
        case HMS_NEXT_NOISE_AS_KNOWN:
            next = halt(self, self->settled);
            break;
        case HMS_NEXT_RIPPLED:
            next = second_opinion(self);
            break;
        case HMS_NEXT_ESCAPE:
            next = escape(self);
            break;
        case HMS_NEXT_RESTART:
            next = restart(self);
            break;
        case HMS_NEXT_FIND_EDGE:
            next = hms_edge_find(&self->edge);
            break;
        case HMS_NEXT_BACK_TO_EDGE:
            next = hms_edge_return(&self->edge);
            break;
        case HMS_NEXT_ASK:
            return HMS_LOCAL_SEARCH_RUNNING;
        case HMS_NEXT_CONVERGED:
        case HMS_NEXT_STALLED:
            if (begins_last_check(self, &next))
                break;
            return next == HMS_NEXT_CONVERGED && !self->is_unproven ? HMS_LOCAL_SEARCH_CONVERGED
                                                                    : HMS_LOCAL_SEARCH_STALLED;
        case HMS_NEXT_FAILED:
            return HMS_LOCAL_SEARCH_FAILED;
        }
}

void hms_continuous_tell(hms_continuous *self, const hms_local_search_answer *answers,
                         size_t workers) {
    hms_iterate *it = &self->iterate;
    if (self->state != HMS_LOCAL_SEARCH_RUNNING)
        return;
    it->workers = workers;
    self->state = proceed(self, tell_asker(self, answers));
    /* An objective that falls for ever leads out of the range of doubles. */
    for (size_t i = 0; i < it->n_coordinates && self->state == HMS_LOCAL_SEARCH_RUNNING; i++)
        if (!isfinite(it->points[i]))
            self->state = HMS_LOCAL_SEARCH_STALLED;
    for (size_t k = 0; k < hms_continuous_ask(self).count; k++)
        hms_space_project(it->space, it->points + k * it->n);
}

hms_local_search_state hms_continuous_status(const hms_continuous *self) {
    return self->state;
}

const double *hms_continuous_best(const hms_continuous *self, double *objective, uint64_t *id) {
    const hms_iterate *it = &self->iterate;
    const hms_evaluated_point *best = it->candidate.f < it->here.f ? &it->candidate : &it->here;
    if (objective)
        *objective = best->f;
    if (id)
        *id = best->id;
    return best->x;
}

hms_local_search_shape hms_continuous_shape(hms_continuous *self) {
    const hms_iterate *it = &self->iterate;
    if (!it->has_residuals)
        return (hms_local_search_shape){NULL, self->method->undetermined(self->method_state)};
    if (it->iterations == 0)
        return (hms_local_search_shape){0};
    if (!self->covariance) {
        self->covariance = hms_doubles(it->n * it->n);
        self->undetermined = hms_alloc(it->n, sizeof(bool));
    }
    hms_spectrum_shape(&self->derivatives, self->covariance, self->undetermined);
    return (hms_local_search_shape){self->covariance, self->undetermined};
}

double hms_continuous_noise(const hms_continuous *self) {
    return self->iterate.iterations > 0 ? fmin(self->noise.general, self->noise.relative) : 0;
}

const double *hms_continuous_curvature(const hms_continuous *self) {
    return self->iterate.hessian;
}

void hms_continuous_assume_curvature(hms_continuous *self, const double *curvature) {
    assert(self->iterate.asker == HMS_ASKER_START);
    if (self->method->assume_hessian)
        self->method->assume_hessian(self->method_state, curvature);
}

void hms_continuous_archive(hms_continuous *self, hms_archive *archive) {
    method_kind kind = self->kind;
    HMS_ARCHIVE(archive, "method", kind);
    if (kind != self->kind && kind < HMS_COUNT(METHODS))
        begin_method(self, kind);
    HMS_FIELD(state), HMS_FIELD(max_iterations), HMS_FIELD(escapes), HMS_FIELD(settled);
    HMS_FIELD(milestone), HMS_FIELDS(milestone_x, self->iterate.n);
    hms_iterate_archive(&self->iterate, archive);
    hms_noise_archive(&self->noise, archive);
    hms_noise_estimate_archive(&self->estimate, archive);
    hms_trust_region_archive(&self->region, archive);
    hms_derivatives_archive(&self->derivatives, archive);
    hms_edge_archive(&self->edge, archive);
    HMS_FIELD(fine_noise), HMS_FIELD(is_unproven), HMS_FIELD(verdict), HMS_FIELD(restarts),
        HMS_FIELDS(axis_test.steps, 2 * self->iterate.n);
    self->method->archive(self->method_state, archive);
}
