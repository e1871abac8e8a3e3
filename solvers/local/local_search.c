/* A local search's life: its memory, its archive, and which part hears each answer. The methods
 * are in descent/; state.h there is the map. */
#include "solvers/local/local_search.h"

#include <assert.h>
#include <float.h>
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/spectrum.h"
#include "solvers/local/state.h"
#include "support/memory.h"

static const double FIRST_RADIUS = 0.08;

/* A noise level above this depends on where it was found, so each search measures its own. */
static const double PORTABLE_NOISE = 1e-4;

/* Under noise the curvature is costly to learn from close by. An exact objective soon shows its
 * own, and is more often misled than helped by that of a coarser level. */
static const double NOISY = 1e-11;

typedef struct {
    const char *name;
    double **numbers;
    size_t count;
    bool idle; /* It will be written before it is read again, so an archive need not hold it. */
} array;

typedef struct {
    array items[32]; /* Up to one with no name. */
} array_list;

static array_list arrays_of(hms_local_search *self) {
    size_t n = self->n, m = self->m;
    size_t residuals = self->least_squares ? m : 0, scalar_n = self->least_squares ? 0 : n;
    bool probing = self->phase == HMS_PHASE_CURVATURE || self->phase == HMS_PHASE_FRAME;
    bool stepping = self->phase == HMS_PHASE_MARQUARDT || self->phase == HMS_PHASE_DETOUR;
    bool no_candidate = !isfinite(self->candidate.f);
    return (array_list){{
        {"x", &self->here.x, n, false},
        {"y", &self->here.y, m, false},
        {"candidate.x", &self->candidate.x, n, no_candidate},
        {"candidate.y", &self->candidate.y, m, no_candidate},
        {"origin", &self->origin, n, false},
        {"span", &self->span, n, false},
        {"scale", &self->scale, n, false},
        {"grain", &self->grain, n, false},
        {"milestone_x", &self->milestone_x, n, false},
        {"fence", &self->fence, n, false},
        {"hessian", &self->hessian, n * n, self->least_squares && !self->has_hessian},
        {"old_x", &self->old_x, n, false},
        {"old_gradient", &self->old_gradient, n, false},
        {"slopes", &self->slopes.matrix, n * m, false},
        {"slopes.at", &self->slopes.at, n, false},
        {"slopes.strength", &self->slopes.strength, n, false},
        {"slopes.bend", &self->slopes.bend, n, false},
        {"slopes.error", &self->slopes.error, n, false},
        {"slopes.request", &self->slopes.request, n, false},
        {"jacobian", &self->marquardt.jacobian, n * residuals, !stepping},
        {"defect", &self->marquardt.defect, residuals, true},
        {"pull", &self->marquardt.pull, n, false},
        {"secants", &self->secants.pairs, 2 * scalar_n * hms_secant_capacity(n), false},
        {"direction", &self->line.direction, scalar_n, false},
        {"probes", &self->probes.basis, scalar_n * n, !probing},
        {"rise", &self->probes.rise, 2 * scalar_n, !probing},
    }};
}

static void allocate(hms_local_search *self) {
    size_t n = self->n;
    array_list arrays = arrays_of(self);
    for (const array *item = arrays.items; item->name; item++)
        *item->numbers = hms_doubles(item->count);
    self->undetermined = hms_alloc(n, sizeof(bool));
    self->subproblem = hms_subproblem_new(n);
    self->work = hms_doubles(4 * n);
    self->tall = hms_doubles((n + 1) * (self->m > n ? self->m : n));
}

hms_local_search *hms_local_search_new(const hms_local_search_options *options,
                                       const double *start) {
    const hms_local_search_tuning *tuning = &options->tuning;
    size_t n = options->space->n;
    assert(n > 0);
    hms_local_search *self = hms_alloc(1, sizeof *self);
    *self = (hms_local_search){
        .space = options->space,
        .n = n,
        .m = options->n_residuals ? options->n_residuals : 1,
        .least_squares = options->n_residuals > 0,
        .max_iterations = tuning->max_iterations ? tuning->max_iterations : 1000 + 50 * n,
        .here.f = INFINITY,
        .candidate.f = INFINITY,
        .radius = tuning->radius > 0 ? tuning->radius : FIRST_RADIUS,
        .stride = 1,
        .milestone = INFINITY,
        .noise.relative = tuning->noise <= PORTABLE_NOISE ? tuning->noise : 0,
        .slopes.from_model = options->has_jacobian,
    };
    allocate(self);
    for (size_t j = 0; j < n; j++)
        self->here.x[j] = self->origin[j] = hms_space_snap(self->space, j, start[j]);
    hms_local_search_choose_spans(self);
    hms_local_search_pose(self, HMS_PHASE_START);
    hms_local_search_add_point(self, NULL, 0);
    return self;
}

void hms_local_search_destroy(hms_local_search **descent) {
    hms_local_search *self = *descent;
    if (!self)
        return;
    array_list arrays = arrays_of(self);
    for (const array *item = arrays.items; item->name; item++)
        free(*item->numbers);
    hms_subproblem_destroy(&self->subproblem);
    free(self->undetermined);
    free(self->points);
    free(self->work);
    free(self->tall);
    free(self->covariance);
    free(self);
    *descent = NULL;
}

hms_local_search_question hms_local_search_ask(hms_local_search *descent) {
    size_t count = hms_local_search_count(descent);
    return (hms_local_search_question){count, descent->points,
                                       count > 0 && descent->phase == HMS_PHASE_JACOBIAN};
}

static void tell_start(hms_local_search *self, const hms_local_search_answer *answers) {
    if (!hms_local_search_offer(self, answers, 0)) {
        hms_local_search_end(self, HMS_LOCAL_SEARCH_FAILED);
        return;
    }
    hms_local_search_move(self);
    self->stride = 1;
    bool known = self->noise.relative > 0;
    self->noise.relative = fmax(self->noise.relative, DBL_EPSILON);
    if (known || self->slopes.from_model)
        hms_slopes_begin(self);
    else
        hms_noise_sniff(self);
}

void hms_local_search_tell(hms_local_search *descent, const hms_local_search_answer *answers) {
    static void (*const listeners[])(hms_local_search *, const hms_local_search_answer *) = {
        [HMS_PHASE_START] = tell_start,
        [HMS_PHASE_SNIFF] = hms_noise_tell_sniff,
        [HMS_PHASE_GAUGE] = hms_noise_tell_gauge,
        [HMS_PHASE_DIFFERENCES] = hms_slopes_tell_differences,
        [HMS_PHASE_JACOBIAN] = hms_slopes_tell_jacobian,
        [HMS_PHASE_MARQUARDT] = hms_marquardt_tell,
        [HMS_PHASE_LINE] = hms_line_tell,
        [HMS_PHASE_NULL_SPACE] = hms_null_space_tell,
        [HMS_PHASE_CURVATURE] = hms_curvature_tell,
        [HMS_PHASE_DETOUR] = hms_detour_tell,
        [HMS_PHASE_FRAME] = hms_frame_tell,
    };
    if (descent->state == HMS_LOCAL_SEARCH_RUNNING)
        listeners[descent->phase](descent, answers);
    /* An objective that falls for ever leads out of the range of doubles. */
    for (size_t i = 0; i < descent->n_coordinates; i++)
        if (!isfinite(descent->points[i]))
            hms_local_search_end(descent, HMS_LOCAL_SEARCH_STALLED);
}

hms_local_search_state hms_local_search_status(const hms_local_search *descent) {
    return descent->state;
}

const double *hms_local_search_best(const hms_local_search *descent, double *objective,
                                    uint64_t *id) {
    const hms_local_search_place *best =
        descent->candidate.f < descent->here.f ? &descent->candidate : &descent->here;
    if (objective)
        *objective = best->f;
    if (id)
        *id = best->id;
    return best->x;
}

hms_local_search_shape hms_local_search_best_shape(hms_local_search *descent) {
    if (!descent->least_squares || descent->slopes.taken == 0)
        return (hms_local_search_shape){NULL,
                                        descent->has_undetermined ? descent->undetermined : NULL};
    if (!descent->covariance)
        descent->covariance = hms_doubles(descent->n * descent->n);
    hms_spectrum spectrum = hms_spectrum_of(descent, false);
    hms_spectrum_covariance(&spectrum, descent->covariance);
    hms_spectrum_undetermined(&spectrum, descent->undetermined);
    hms_spectrum_free(&spectrum);
    return (hms_local_search_shape){descent->covariance, descent->undetermined};
}

double hms_local_search_noise(const hms_local_search *descent) {
    return descent->slopes.taken > 0 ? fmin(descent->noise.general, descent->noise.relative) : 0;
}

const double *hms_local_search_curvature(const hms_local_search *descent) {
    bool learnt = !descent->least_squares && descent->has_hessian;
    return learnt && hms_local_search_noise(descent) >= NOISY ? descent->hessian : NULL;
}

void hms_local_search_assume_curvature(hms_local_search *descent, const double *curvature) {
    assert(!descent->least_squares && descent->phase == HMS_PHASE_START);
    memcpy(descent->hessian, curvature, descent->n * descent->n * sizeof *curvature);
    descent->has_hessian = true;
}

#define FIELD(name) HMS_ARCHIVE(archive, #name, self->name)

static void archive_course(hms_local_search *self, hms_archive *archive) {
    FIELD(state), FIELD(phase), FIELD(max_iterations);
    FIELD(here.f), FIELD(here.id), FIELD(candidate.f), FIELD(candidate.id);
    FIELD(radius), FIELD(stride), FIELD(milestone), FIELD(blocked), FIELD(detours);
    FIELD(old_f), FIELD(has_hessian), FIELD(has_undetermined);
    FIELD(probes.count), FIELD(probes.stage), FIELD(probes.blind), FIELD(probes.escapes),
        FIELD(probes.settled);
}

static void archive_derivatives(hms_local_search *self, hms_archive *archive) {
    FIELD(noise.relative), FIELD(noise.measured), FIELD(noise.magnitude), FIELD(noise.spacing);
    FIELD(noise.attempt), FIELD(noise.repeats), FIELD(noise.general), FIELD(noise.largest),
        FIELD(noise.gauges), FIELD(noise.doubted), FIELD(noise.taken), FIELD(noise.stuck);
    FIELD(slopes.noise), FIELD(slopes.round), FIELD(slopes.missing), FIELD(slopes.taken);
    FIELD(slopes.central), FIELD(slopes.framed), FIELD(slopes.from_model);
}

static void archive_methods(hms_local_search *self, hms_archive *archive) {
    FIELD(marquardt.predicted), FIELD(marquardt.length), FIELD(marquardt.pace),
        FIELD(marquardt.missed);
    FIELD(marquardt.updates), FIELD(marquardt.misses), FIELD(marquardt.corrections);
    FIELD(marquardt.augmented), FIELD(secants.count);
    FIELD(line.slope), FIELD(line.length), FIELD(line.t), FIELD(line.best_t);
    FIELD(line.below_t), FIELD(line.below_f), FIELD(line.above_t), FIELD(line.above_f);
    FIELD(line.further_t), FIELD(line.further_f), FIELD(line.trials), FIELD(line.last);
}

void hms_local_search_archive(hms_local_search *descent, hms_archive *archive) {
    archive_course(descent, archive);
    archive_derivatives(descent, archive);
    archive_methods(descent, archive);
    array_list arrays = arrays_of(descent);
    for (const array *item = arrays.items; item->name; item++)
        HMS_ARCHIVE_FIXED(archive, item->name, *item->numbers, item->idle ? 0 : item->count);
    HMS_ARCHIVE_FIXED(archive, "undetermined", descent->undetermined, descent->n);
    HMS_ARCHIVE_GROWING(archive, "points", descent->points, descent->n_coordinates);
    if (hms_archive_reading(archive))
        descent->capacity = descent->n_coordinates;
}
