#include "solvers/inference/posterior/posterior.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/inference/posterior/prospect.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum {
    MOST_REGIONS = 12,
    MOST_RENEWALS = 4,
    PROSPECTING_AGE = 2,
    PROSPECTS = 14, /* For each parameter. */
    MOST_PROBE_ATTEMPTS = 4,
    MOST_NUMBERS_AT_ONCE = 1000000,
};

/* Each round adds this share to the runs. */
static const double GROWTH = 0.2;
/* Of the runs that are left, at most. */
static const double FIRST_PROSPECTING = 0.2, LAST_PROSPECTING = 0.6;
/* Of a cumulative share: the estimated error at which it has settled, and that which it goes on to
 * where it has a budget to spend. */
static const double SETTLED = 0.04, AMPLY_SETTLED = 0.025;
/* A probe's first step in the unit box, and the most that it should move the standard residuals. */
static const double FIRST_STEP = 0.03, LARGEST_PROBE = 15;
/* A minimum this far below the best in log density, and n more, may yet have mass. */
static const double DEEPEST_MINIMUM = 14;

struct hms_posterior {
    const hms_space *space;
    hms_runs runs;
    hms_regions regions;
    hms_agenda agenda;
    hms_settling settling;
    hms_kernel whole; /* Of the emulator that prospects. */
    hms_random random;
    uint64_t allowed, width, spent, asked, prospects, prospects_wanted;
    uint32_t renewals, surveys;
    bool is_unlimited, is_renewing, is_finished;
    double misses;
    uint64_t *stored; /* Of the question. Not part of the state. */
};

hms_posterior *hms_posterior_new(const hms_space *space, const hms_error_model *errors,
                                 uint64_t seed) {
    hms_posterior *self = hms_alloc(1, sizeof *self);
    *self = (hms_posterior){.space = space,
                            .runs = hms_runs_new(errors, space->n),
                            .regions.space = space,
                            .agenda.n = space->n,
                            .settling.n = space->n,
                            .whole = hms_kernel_new(space->extent, space->n),
                            .random = {seed},
                            .misses = 1};
    return self;
}

void hms_posterior_destroy(hms_posterior **posterior) {
    hms_posterior *self = *posterior;
    if (!self)
        return;
    hms_regions_free(&self->regions);
    hms_runs_free(&self->runs);
    hms_agenda_free(&self->agenda);
    hms_settling_free(&self->settling);
    hms_kernel_free(&self->whole);
    free(self->stored);
    free(self);
    *posterior = NULL;
}

#define FIELD(name) HMS_ARCHIVE(archive, #name, posterior->name)

void hms_posterior_archive(hms_posterior *posterior, hms_archive *archive) {
    FIELD(random), FIELD(allowed), FIELD(width), FIELD(spent), FIELD(asked), FIELD(prospects),
        FIELD(prospects_wanted), FIELD(surveys), FIELD(renewals);
    FIELD(is_unlimited), FIELD(is_renewing), FIELD(is_finished), FIELD(misses);
    hms_runs_archive(&posterior->runs, archive);
    hms_regions_archive(&posterior->regions, archive);
    hms_agenda_archive(&posterior->agenda, archive);
    hms_kernel_archive(&posterior->whole, archive);
    hms_settling_archive(&posterior->settling, archive);
}

void hms_posterior_offer(hms_posterior *posterior, uint64_t id, const double *point,
                         bool is_minimum) {
    for (size_t k = 0; k < posterior->runs.count; k++)
        if (posterior->runs.runs[k].id == id) {
            posterior->runs.runs[k].is_minimum |= is_minimum;
            return;
        }
    hms_want want = {.id = id, .kind = is_minimum ? HMS_WANT_MINIMUM : HMS_WANT_HISTORY};
    hms_agenda_add(&posterior->agenda, want, point);
}

void hms_posterior_allow(hms_posterior *posterior, uint64_t runs, size_t width) {
    posterior->allowed = runs;
    posterior->is_unlimited = runs == UINT64_MAX;
    posterior->width = width;
}

static bool is_stored(const hms_want *want) {
    return want->kind < HMS_WANT_PROBE;
}

hms_posterior_question hms_posterior_ask(hms_posterior *posterior) {
    const hms_agenda *agenda = &posterior->agenda;
    bool stored = agenda->count && is_stored(agenda->wants);
    double most =
        fmax((double)MOST_NUMBERS_AT_ONCE / (double)posterior->runs.likelihood.errors->n_residuals,
             stored ? 1 : (double)posterior->width);
    if (!stored)
        most = posterior->is_finished ? 0 : fmin(most, (double)posterior->allowed);
    size_t count = 0;
    posterior->stored = hms_resize(posterior->stored, agenda->count + 1, sizeof(uint64_t));
    for (; count < agenda->count && (double)count < most &&
           is_stored(&agenda->wants[count]) == stored;
         count++)
        posterior->stored[count] = agenda->wants[count].id;
    posterior->asked = count;
    return (hms_posterior_question){count, agenda->points, stored ? posterior->stored : NULL};
}

/* A search leaves many runs a hair apart, which say no more than one of them. */
static bool repeats_earlier_run(const hms_posterior *self, size_t index) {
    const hms_runs *runs = &self->runs;
    for (size_t k = 0; k < index; k++)
        if (isfinite(runs->runs[k].density) && hms_runs_distance(runs, k, index) < 0.3 &&
            hms_space_distance(self->space, runs->points + k * runs->n,
                               runs->points + index * runs->n) < 0.01)
            return true;
    return false;
}

static void take_probe(hms_posterior *self, hms_want want, size_t index) {
    hms_region *region = &self->regions.items[want.index];
    const double *seed = self->runs.points + region->seed * self->space->n;
    double step = self->runs.points[index * self->space->n + want.axis] - seed[want.axis];
    bool succeeded = isfinite(self->runs.runs[index].density);
    double moved = hms_runs_distance(&self->runs, region->seed, index);
    if (succeeded)
        region->probes[want.axis] = index;
    if ((!succeeded || moved > LARGEST_PROBE) && ++want.attempts < MOST_PROBE_ATTEMPTS)
        hms_agenda_probe(&self->agenda, &self->regions, seed, want,
                         step * (succeeded ? 3 / moved : -0.3));
}

static void take_run(hms_posterior *self, hms_want want, const double *point, uint64_t id,
                     const double *residuals) {
    hms_runs *runs = &self->runs;
    size_t index = runs->count;
    if (!residuals && is_stored(&want))
        return;
    if (want.kind == HMS_WANT_RENEWAL) {
        hms_runs_renew(runs, want.index, residuals);
        return;
    }
    hms_runs_add(runs, id, point, residuals);
    double density = runs->runs[index].density;
    runs->runs[index].is_minimum = want.kind == HMS_WANT_MINIMUM;
    runs->runs[index].is_prospect = want.kind == HMS_WANT_PROSPECT;
    self->prospects += want.kind == HMS_WANT_PROSPECT;
    if (want.kind == HMS_WANT_HISTORY && runs->best != index && repeats_earlier_run(self, index))
        runs->count--;
    else if (want.kind == HMS_WANT_PROBE)
        take_probe(self, want, index);
    else if (want.kind == HMS_WANT_CHECK)
        hms_settling_check(&self->settling, point, density - want.emulated);
    else if (want.kind == HMS_WANT_SCOUT && density > want.plausible &&
             density - want.emulated > 2 + 3 * hms_settling_scatter(&self->settling))
        self->settling.surprised_at = self->spent - self->prospects;
    if (want.kind >= HMS_WANT_CHECK)
        self->regions.items[want.index].runs++;
}

/* The errors' size and memory are those of the best run. If that has changed them, every run has to
 * be read again. */
static bool begin_renewal(hms_posterior *self) {
    hms_runs *runs = &self->runs;
    if (self->is_renewing || !self->allowed || self->renewals == MOST_RENEWALS ||
        !hms_likelihood_adapt(&runs->likelihood, runs->best_residuals, runs->n, false))
        return self->is_renewing = false;
    for (size_t k = 0; k < runs->count; k++) {
        size_t index = (runs->best + k) % runs->count;
        hms_want want = {runs->runs[index].id, HMS_WANT_RENEWAL, .index = (uint32_t)index};
        if (isfinite(runs->runs[index].density))
            hms_agenda_add(&self->agenda, want, runs->points + index * runs->n);
    }
    hms_runs_restart(runs);
    for (size_t r = 0; r < self->regions.count; r++)
        self->regions.items[r].is_dormant = false;
    self->renewals += self->regions.count > 0;
    return self->is_renewing = true;
}

static void open_region(hms_posterior *self, size_t seed) {
    size_t n = self->space->n;
    self->runs.runs[seed].is_seed = true;
    hms_regions_open(&self->regions, seed);
    hms_want want = {.kind = HMS_WANT_PROBE, .index = (uint32_t)self->regions.count - 1};
    for (; want.axis < n; want.axis++)
        hms_agenda_probe(&self->agenda, &self->regions, self->runs.points + seed * n, want,
                         FIRST_STEP * self->space->extent[want.axis]);
}

/* The best run that may have mass around it and that no region has reached, or SIZE_MAX. Any good
 * run counts, as the search may have been cut off on its way to a minimum. */
static size_t find_stray(const hms_posterior *self, bool only_minima) {
    const hms_runs *runs = &self->runs;
    double top = runs->runs[runs->best].density;
    size_t stray = SIZE_MAX;
    for (size_t k = 0; k < runs->count; k++) {
        const hms_run *run = &runs->runs[k];
        double depth = run->is_minimum || run->is_prospect ? DEEPEST_MINIMUM + (double)runs->n
                       : only_minima                       ? -1
                                                           : hms_plausible_depth(runs->n) + 2;
        if (!run->is_seed && run->density > top - depth &&
            (stray == SIZE_MAX || run->density > runs->runs[stray].density) &&
            !hms_regions_cover(&self->regions, runs->points + k * runs->n, run->density,
                               run->is_minimum))
            stray = k;
    }
    return stray;
}

static bool are_regions_ripe(const hms_posterior *self) {
    for (size_t r = 0; r < self->regions.count; r++) {
        const hms_region *region = &self->regions.items[r];
        bool is_tried = region->runs >= 2 * self->space->n + 4;
        if (!region->is_dormant && !(is_tried && (region->cloud.is_mixed || region->mass < 0.02)))
            return false;
    }
    return true;
}

static size_t batch_size(const hms_posterior *self) {
    double size =
        fmax(GROWTH * (double)(self->spent - self->prospects), (double)self->space->n + 4);
    size = ceil(size / (double)self->width) * (double)self->width;
    /* Rather than leave a crumb for one more round. */
    return (size_t)(self->allowed && (double)self->allowed < 1.4 * size ? (double)self->allowed
                                                                        : size);
}

/* Returns whether there is room for any. */
static bool plan_prospects(hms_posterior *self, double share) {
    const hms_space *space = self->space;
    double more = fmin(PROSPECTS * (double)(space->n + 1), share * (double)self->allowed);
    for (size_t i = 0; i < space->n; i++)
        more = isfinite(space->upper[i] - space->lower[i]) ? more : 0;
    self->prospects_wanted = self->prospects + (uint64_t)more;
    self->surveys++;
    return more >= 1;
}

/* In small batches, as each builds on the last. */
static bool go_prospecting(hms_posterior *self) {
    double n = (double)self->space->n,
           left = (double)self->prospects_wanted - (double)self->prospects;
    if (left < 1 || !self->allowed)
        return false;
    hms_agenda_prospect(&self->agenda, &self->regions, &self->runs, &self->whole,
                        DEEPEST_MINIMUM + n,
                        (size_t)fmin(fmax(2 + n / 2, (double)self->width), left), &self->random);
    self->prospects_wanted *= self->agenda.count > 0;
    return self->agenda.count;
}

/* Data without errors leave only rounding to estimate their size from, and so nothing to sample.
 * Nearly every run that is not right beside the best is then worse by a vast factor. */
static bool fits_exactly(const hms_posterior *self) {
    const hms_runs *runs = &self->runs;
    double vast = 0, others = 0;
    for (size_t k = 0; k < runs->count; k++)
        if (isfinite(runs->runs[k].sum) &&
            hms_space_distance(self->space, runs->points + k * runs->n,
                               runs->points + runs->best * runs->n) > 1e-3)
            *(runs->runs[k].sum > 1e16 ? &vast : &others) += 1;
    return vast > 4 * others && self->settling.n_checks == 0;
}

/* Fine draws are of use only once the emulator is good, and the checks are enough to say so. */
static hms_effort effort_due(const hms_posterior *self) {
    double scatter = hms_settling_scatter(&self->settling);
    if (!self->allowed || self->spent >= HMS_MOST_POSTERIOR_RUNS)
        return HMS_FINELY;
    return self->settling.n_checks < 10 || scatter > 1.5 ? HMS_ROUGHLY
           : scatter > 0.3                               ? HMS_FAIRLY
                                                         : HMS_FINELY;
}

static void run_round(hms_posterior *self) {
    bool is_last = !self->allowed || self->spent >= HMS_MOST_POSTERIOR_RUNS;
    hms_regions_sample(&self->regions, &self->runs, effort_due(self), &self->random);
    hms_draws draws = hms_posterior_draws(self);
    double misses = hms_settling_judge(&self->settling, &draws, self->spent - self->prospects);
    hms_draws_free(&draws);

    uint32_t age = self->regions.items[0].age;
    size_t stray = find_stray(self, false), next = age > 3 ? stray : find_stray(self, true);
    self->misses = stray == SIZE_MAX && are_regions_ripe(self) ? misses : 1;
    self->is_finished = self->misses <= (self->is_unlimited ? SETTLED : AMPLY_SETTLED) ||
                        self->spent >= HMS_MOST_POSTERIOR_RUNS;
    /* It looks for other modes once the first is roughly mapped, and again with runs to spare. */
    if (age == PROSPECTING_AGE && !self->surveys)
        plan_prospects(self, FIRST_PROSPECTING);
    if (self->is_finished && self->surveys == 1 && plan_prospects(self, LAST_PROSPECTING))
        self->is_finished = !go_prospecting(self);
    if (!self->agenda.count)
        hms_agenda_plan(&self->agenda, &self->regions, batch_size(self), &self->random);
    if (next != SIZE_MAX && age > 1 && self->regions.count < MOST_REGIONS && !is_last)
        open_region(self, next);
    self->is_finished = self->is_finished || !self->agenda.count;
}

bool hms_posterior_tell(hms_posterior *posterior, const uint64_t *ids, const bool *succeeded,
                        const double *residuals) {
    hms_posterior *self = posterior;
    size_t m = self->runs.likelihood.errors->n_residuals;
    hms_regions_rest(&self->regions);
    hms_agenda answered = hms_agenda_take(&self->agenda, self->asked);
    bool were_stored = is_stored(answered.wants);
    self->spent += were_stored ? 0 : answered.count;
    self->allowed -= were_stored || self->is_unlimited ? 0 : answered.count;
    for (size_t k = 0; k < answered.count; k++)
        take_run(self, answered.wants[k], answered.points + k * answered.n, ids[k],
                 succeeded[k] ? residuals + k * m : NULL);
    hms_agenda_free(&answered);
    /* What was planned is out of date after more of the search, and no use without an allowance. */
    bool has_more = self->agenda.count && (is_stored(self->agenda.wants) ||
                                           (self->allowed && !(were_stored && self->is_finished)));
    if (has_more || !self->runs.count)
        return false;
    hms_agenda_free(&self->agenda);
    if (begin_renewal(self))
        return false;
    if (!self->regions.count)
        open_region(self, self->runs.best);
    if (self->agenda.count || go_prospecting(self))
        return false;
    if (fits_exactly(self)) {
        self->is_finished = true;
        return false;
    }
    run_round(self);
    return true;
}

hms_posterior_status hms_posterior_standing(const hms_posterior *posterior) {
    return (hms_posterior_status){posterior->misses <= SETTLED,
                                  posterior->is_finished || !posterior->runs.count,
                                  posterior->misses, posterior->spent};
}

hms_draws hms_posterior_draws(const hms_posterior *posterior) {
    const hms_regions *regions = &posterior->regions;
    size_t n = posterior->space->n, room = HMS_DRAWS + regions->count;
    hms_draws draws = {n, 0, hms_doubles(room * n), hms_doubles(room),
                       hms_alloc(room, sizeof(uint32_t))};
    for (size_t r = 0; r < regions->count; r++) {
        const hms_region *region = &regions->items[r];
        size_t count = region->is_dormant ? 0 : (size_t)ceil(region->mass * HMS_DRAWS);
        for (size_t k = 0; k < count; k++) {
            const double *point = region->cloud.points + k * HMS_DRAWS / count * n;
            draws.weights[draws.count] = region->mass / (double)count;
            draws.modes[draws.count] = (uint32_t)r;
            draws.count += hms_regions_snap(regions, point, draws.points + draws.count * n);
        }
    }
    double total = 0;
    for (size_t k = 0; k < draws.count; k++)
        total += draws.weights[k];
    for (size_t k = 0; k < draws.count; k++)
        draws.weights[k] /= total;
    return draws;
}

uint64_t *hms_posterior_support(const hms_posterior *posterior, uint32_t mode, size_t *count) {
    const hms_surrogate *surrogate = posterior->regions.items[mode].surrogate;
    *count = 0;
    return surrogate ? hms_surrogate_add_ids(surrogate, NULL, count) : NULL;
}
