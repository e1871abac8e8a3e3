/* What a local search does between its method's steps, and when the method has none left: it doubts
 * the noise level, then the derivatives, and only then has the point verified. */
#include "solvers/local/local_search.h"

#include <assert.h>
#include <float.h>
#include <string.h>

#include "solvers/local/common/axis_test.h"
#include "solvers/local/common/dense.h"
#include "solvers/local/common/edge.h"
#include "solvers/local/common/noise_estimate.h"
#include "solvers/local/marquardt/marquardt.h"
#include "solvers/local/quasi_newton/quasi_newton.h"
#include "support/memory.h"

enum { MOST_ESCAPES = 8, MOST_RESTARTS = 4 };

static const double FIRST_RADIUS = 0.08;

/* A noise level above this depends on where it was found, so each search measures its own. */
static const double PORTABLE_NOISE = 1e-4;

/* Under noise the curvature is costly to learn from close by. An exact objective soon shows its
 * own, and is more often misled than helped by that of a coarser level. */
static const double NOISY = 1e-11;

struct hms_local_search {
    hms_local_search_state state;
    hms_iterate iterate;
    hms_noise noise;
    hms_noise_estimate estimate;
    hms_trust_region region;
    hms_derivatives derivatives;
    hms_edge edge;
    hms_axis_test axis_test;
    const hms_local_method *method;
    void *method_state;

    uint32_t max_iterations;
    uint32_t escapes; /* Times that a probe found a way on. */
    hms_next verdict; /* The ending that the axis test is checking; else HMS_NEXT_ASK. */
    uint32_t restarts;
    bool settled;        /* The method's model says that this is a minimum. */
    double milestone;    /* The objective when progress was last checked. */
    double *milestone_x; /* [n]: and the point. */
};

static const hms_local_method *method_for(const hms_local_search_options *options) {
    return options->n_residuals > 0 ? &hms_marquardt : &hms_quasi_newton;
}

static void begin_method(hms_local_search *self, const hms_local_method *method) {
    if (self->method_state)
        self->method->destroy(self->method_state);
    self->iterate.hessian = NULL;
    self->method = method;
    self->method_state = method->create(
        (hms_local_parts){&self->iterate, &self->noise, &self->region, &self->derivatives});
}

hms_local_search *hms_local_search_new(const hms_local_search_options *options,
                                       const double *start) {
    const hms_local_search_tuning *tuning = &options->tuning;
    size_t n = options->space->n;
    assert(n > 0);
    hms_local_search *self = hms_alloc(1, sizeof *self);
    hms_iterate *it = &self->iterate;
    *it = hms_iterate_at(options, start);
    self->noise =
        (hms_noise){.iterate = it, .relative = tuning->noise <= PORTABLE_NOISE ? tuning->noise : 0};
    self->region = hms_trust_region_round(it, tuning->radius > 0 ? tuning->radius : FIRST_RADIUS);
    self->estimate =
        (hms_noise_estimate){.iterate = it, .noise = &self->noise, .region = &self->region};
    self->derivatives = hms_derivatives_of(it, &self->noise, &self->region, options->has_jacobian);
    self->edge = hms_edge_of(it, &self->noise, &self->region, &self->derivatives);
    self->axis_test = (hms_axis_test){it, &self->derivatives, hms_doubles(2 * n)};
    begin_method(self, method_for(options));
    self->max_iterations = tuning->max_iterations ? tuning->max_iterations : 1000 + 50 * n;
    self->milestone = INFINITY;
    self->milestone_x = hms_doubles(n);
    hms_iterate_pose(it, HMS_ASKER_START);
    hms_iterate_add_point(it, NULL, 0);
    return self;
}

void hms_local_search_destroy(hms_local_search **search) {
    hms_local_search *self = *search;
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
    free(self);
    *search = NULL;
}

hms_local_search_question hms_local_search_ask(hms_local_search *search) {
    const hms_iterate *it = &search->iterate;
    size_t count = search->state == HMS_LOCAL_SEARCH_RUNNING ? hms_iterate_count(it) : 0;
    bool jacobian =
        count > 0 && it->asker == HMS_ASKER_DERIVATIVES && search->derivatives.from_model;
    return (hms_local_search_question){count, it->points, jacobian};
}

/* Whether a long run of iterations has gained, or moved, next to nothing. */
static bool is_crawling(hms_local_search *self) {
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

static hms_next iterate(hms_local_search *self) {
    hms_trust_region_unblock(&self->region);
    if (self->iterate.iterations > self->max_iterations)
        return HMS_NEXT_STALLED;
    if (!is_crawling(self))
        return self->method->iterate(self->method_state);
    self->escapes += MOST_ESCAPES / 2;
    return self->method->verify(self->method_state, false);
}

/* They make the rounding errors seem larger than they are, and those hide real slopes. */
static bool sizes_were_too_large(hms_local_search *self) {
    return self->iterate.has_residuals && hms_noise_is_rounding(&self->noise) &&
           !hms_noise_hides_misfit(&self->noise) && hms_iterate_limit_sizes(&self->iterate);
}

static hms_next halt(hms_local_search *self, bool settled) {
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
        return self->method->verify(self->method_state, settled);
    self->region.radius = fmax(self->region.radius, 0.01);
    return HMS_NEXT_DIFFERENTIATE;
}

static hms_next escape(hms_local_search *self) {
    hms_iterate_move(&self->iterate);
    if (self->escapes++ >= MOST_ESCAPES)
        return HMS_NEXT_STALLED;
    hms_trust_region_unblock(&self->region);
    self->noise.doubted = true;
    self->region.radius = fmax(self->region.radius, 0.03);
    return HMS_NEXT_DIFFERENTIATE;
}

static hms_next restart(hms_local_search *self) {
    hms_iterate_move(&self->iterate);
    self->verdict = HMS_NEXT_ASK;
    if (self->restarts++ >= MOST_RESTARTS + self->iterate.n)
        return HMS_NEXT_STALLED;
    begin_method(self, self->method);
    self->escapes = 0;
    self->region.radius = FIRST_RADIUS;
    return HMS_NEXT_DIFFERENTIATE;
}

/* Has the axes tested before the search ends, unless it has been told to be brief. */
static bool begins_last_check(hms_local_search *self, hms_next *verdict) {
    const hms_iterate *it = &self->iterate;
    if (self->verdict != HMS_NEXT_ASK || it->iterations > self->max_iterations ||
        self->restarts > MOST_RESTARTS + it->n)
        return false;
    self->verdict = *verdict;
    *verdict = hms_axis_test_begin(&self->axis_test, *verdict);
    return true;
}

static hms_next tell_start(hms_local_search *self, const hms_local_search_answer *answers) {
    if (!hms_iterate_offer(&self->iterate, answers, 0))
        return HMS_NEXT_FAILED;
    hms_iterate_move(&self->iterate);
    self->iterate.last_step = 1;
    bool known = self->noise.relative > 0;
    self->noise.relative = fmax(self->noise.relative, DBL_EPSILON);
    return known || self->derivatives.from_model ? HMS_NEXT_DIFFERENTIATE : HMS_NEXT_TEST_NOISE;
}

static hms_next tell_asker(hms_local_search *self, const hms_local_search_answer *answers) {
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
static hms_local_search_state proceed(hms_local_search *self, hms_next next) {
    for (;;)
        switch (next) {
        case HMS_NEXT_TEST_NOISE:
            next = hms_noise_estimate_if_noisy(&self->estimate);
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
            return next == HMS_NEXT_CONVERGED ? HMS_LOCAL_SEARCH_CONVERGED
                                              : HMS_LOCAL_SEARCH_STALLED;
        case HMS_NEXT_FAILED:
            return HMS_LOCAL_SEARCH_FAILED;
        }
}

void hms_local_search_tell(hms_local_search *search, const hms_local_search_answer *answers) {
    if (search->state != HMS_LOCAL_SEARCH_RUNNING)
        return;
    search->state = proceed(search, tell_asker(search, answers));
    /* An objective that falls for ever leads out of the range of doubles. */
    hms_local_search_question question = hms_local_search_ask(search);
    for (size_t i = 0; i < question.count * search->iterate.n; i++)
        if (!isfinite(question.points[i]))
            search->state = HMS_LOCAL_SEARCH_STALLED;
}

hms_local_search_state hms_local_search_status(const hms_local_search *search) {
    return search->state;
}

const double *hms_local_search_best(const hms_local_search *search, double *objective,
                                    uint64_t *id) {
    const hms_iterate *it = &search->iterate;
    const hms_evaluated_point *best = it->candidate.f < it->here.f ? &it->candidate : &it->here;
    if (objective)
        *objective = best->f;
    if (id)
        *id = best->id;
    return best->x;
}

hms_local_search_shape hms_local_search_best_shape(hms_local_search *search) {
    return search->method->shape(search->method_state);
}

double hms_local_search_noise(const hms_local_search *search) {
    return search->iterate.iterations > 0 ? fmin(search->noise.general, search->noise.relative) : 0;
}

const double *hms_local_search_curvature(const hms_local_search *search) {
    return hms_local_search_noise(search) >= NOISY ? search->iterate.hessian : NULL;
}

void hms_local_search_assume_curvature(hms_local_search *search, const double *curvature) {
    assert(search->iterate.asker == HMS_ASKER_START);
    if (search->method->assume_hessian)
        search->method->assume_hessian(search->method_state, curvature);
}

void hms_local_search_archive(hms_local_search *search, hms_archive *archive) {
    hms_local_search *self = search;
    HMS_FIELD(state), HMS_FIELD(max_iterations), HMS_FIELD(escapes), HMS_FIELD(settled);
    HMS_FIELD(milestone), HMS_FIELDS(milestone_x, self->iterate.n);
    hms_iterate_archive(&self->iterate, archive);
    hms_noise_archive(&self->noise, archive);
    hms_noise_estimate_archive(&self->estimate, archive);
    hms_trust_region_archive(&self->region, archive);
    hms_derivatives_archive(&self->derivatives, archive);
    hms_edge_archive(&self->edge, archive);
    HMS_FIELD(verdict), HMS_FIELD(restarts), HMS_FIELDS(axis_test.steps, 2 * self->iterate.n);
    self->method->archive(self->method_state, archive);
}
