#include "solvers/inference/ensemble/ensemble.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/ensemble/members.h"
#include "solvers/inference/ensemble/probing.h"
#include "solvers/inference/ensemble/rounds.h"
#include "support/memory.h"
#include "support/random.h"

enum {
    MOST_STARTS = 30,
    MOST_ROUNDS = 40,
    /* Members that it takes to correct the linear forecasts, and to call the ensemble settled. */
    MEMBERS_TO_CORRECT = 8,
    MEMBERS_TO_SETTLE = 20,
    MOST_DRAWS_PER_MEMBER = 4,
    /* A batch holds about this many numbers at most, but has room for this many points. */
    BATCH_NUMBERS = 2 << 20,
    LEAST_BATCH = 32,
};

typedef enum { STARTING, PROBING, DESCENDING, SAMPLING, FINISHED } phase;

struct hms_ensemble {
    hms_ensemble_task task;
    hms_subspace subspace;
    hms_probing probing;
    hms_descent descent;
    hms_members members;
    phase phase;
    uint64_t spent, starts, rounds;
    size_t asked;
    hms_round_kind round;
    bool has_news;
    double *first_forecasts; /* At the start. */
    /* Worked out when they are needed, and forgotten when the subspace changes. */
    hms_linear_posterior posterior;
    double *variance_shares;
};

hms_ensemble *hms_ensemble_new(const hms_ensemble_task *task) {
    hms_ensemble *self = hms_alloc(1, sizeof *self);
    self->task = *task;
    self->subspace = hms_subspace_new(&self->task);
    self->first_forecasts = hms_alloc(task->layout.n_forecasts, sizeof(double));
    return self;
}

static void forget_posterior(hms_ensemble *self) {
    hms_linear_posterior_free(&self->posterior);
    free(self->variance_shares);
    self->variance_shares = NULL;
}

static hms_linear_posterior *posterior_of(hms_ensemble *self) {
    if (!self->posterior.subspace)
        self->posterior = hms_linear_posterior_of(&self->subspace);
    return &self->posterior;
}

void hms_ensemble_destroy(hms_ensemble **ensemble) {
    hms_ensemble *self = *ensemble;
    if (!self)
        return;
    forget_posterior(self);
    hms_subspace_free(&self->subspace);
    hms_probing_free(&self->probing);
    hms_descent_free(&self->descent);
    hms_members_clear(&self->members);
    free(self->first_forecasts);
    free(self);
    *ensemble = NULL;
}

void hms_ensemble_archive(hms_ensemble *ensemble, hms_archive *archive) {
    HMS_ARCHIVE(archive, "phase", ensemble->phase);
    HMS_ARCHIVE(archive, "spent", ensemble->spent);
    HMS_ARCHIVE(archive, "starts", ensemble->starts);
    HMS_ARCHIVE(archive, "rounds", ensemble->rounds);
    HMS_ARCHIVE(archive, "round", ensemble->round);
    HMS_ARCHIVE(archive, "asked", ensemble->asked);
    HMS_ARCHIVE_FIXED(archive, "first_forecasts", ensemble->first_forecasts,
                      ensemble->task.layout.n_forecasts);
    hms_subspace_archive(&ensemble->subspace, archive);
    hms_probing_archive(&ensemble->probing, archive);
    hms_descent_archive(&ensemble->descent, archive);
    hms_members_archive(&ensemble->members, archive);
}

/* The user's start, or the prior's mean; after a failure, points further and further from there. */
static void find_start(const hms_ensemble *self, double *point) {
    const hms_space *space = self->task.space;
    const hms_gaussian_prior *prior = &self->task.prior;
    hms_random random = hms_random_stream(self->task.seed, self->starts);
    for (size_t i = 0; i < space->n; i++)
        point[i] = self->starts ? hms_random_normal(&random) * self->starts / MOST_STARTS : 0;
    hms_prior_correlate(prior, point, 1);
    for (size_t i = 0; i < space->n; i++) {
        double start = space->axes[i].start;
        double centre = isnan(start) ? prior->mean[i] : hms_space_coordinate(space, i, start);
        point[i] = fmin(fmax(centre + prior->sd[i] * point[i], space->lower[i]), space->upper[i]);
    }
}

static void begin_round(hms_ensemble *self, hms_round round, const double *whitened) {
    size_t first = round.kind == HMS_ROUND_EXTEND ? self->subspace.basis.count : 0;
    forget_posterior(self);
    hms_members_clear(&self->members);
    if (round.kind == HMS_ROUND_EXTEND)
        hms_subspace_extend(&self->subspace, round.count);
    else if (round.kind != HMS_ROUND_REFRESH)
        hms_subspace_renew(&self->subspace, round.count, round.most_leading, whitened);
    hms_probing_begin(&self->probing, first, round.count);
    self->rounds++;
    self->round = round.kind;
    self->phase = PROBING;
}

static void begin_first_round(hms_ensemble *self, uint64_t left) {
    double *start = hms_alloc(self->task.space->n, sizeof *start);
    find_start(self, start);
    hms_prior_whiten(&self->task.prior, start);
    begin_round(self, hms_round_first(&self->task, left), start);
    free(start);
}

static hms_round next_round(hms_ensemble *self, uint64_t left) {
    if (self->rounds >= MOST_ROUNDS)
        return (hms_round){HMS_ROUND_NONE, 0, 0};
    return hms_round_next(&self->descent, posterior_of(self), (hms_run_budget){self->spent, left});
}

/* A wave is as large as the budget can see through, at what a member has cost so far. */
static void draw_wave(hms_ensemble *self, size_t wanted, uint64_t left) {
    const hms_members *members = &self->members;
    double cost = members->drawn                          ? (double)members->runs / members->drawn
                  : hms_descent_is_linear(&self->descent) ? 2
                                                          : 3;
    hms_members_draw(&self->members, posterior_of(self), fmin(wanted, ceil(left / cost)));
}

/* Between waves. A budget that is too small for the next round is spent all the same, so that the
 * run can be resumed with a larger one. */
static void decide(hms_ensemble *self, uint64_t left) {
    hms_round round = next_round(self, left);
    size_t wanted = self->task.members;
    size_t counted = hms_members_counted(&self->members, posterior_of(self));
    bool is_hopeless = self->members.drawn >= MOST_DRAWS_PER_MEMBER * (counted + wanted / 2);
    if (round.kind > HMS_ROUND_UNAFFORDABLE || (round.kind == HMS_ROUND_UNAFFORDABLE && !wanted))
        begin_round(self, round, NULL);
    else if (round.kind == HMS_ROUND_UNAFFORDABLE)
        draw_wave(self, wanted, left);
    else if (counted < wanted && !is_hopeless)
        draw_wave(self, wanted - counted, left);
    else
        self->phase = FINISHED;
}

static size_t batch_size(const hms_ensemble *self, uint64_t left) {
    size_t waiting = self->phase == PROBING    ? self->probing.n_waiting
                     : self->phase == SAMPLING ? hms_members_open(&self->members)
                                               : self->phase != FINISHED;
    double room = (double)BATCH_NUMBERS / (self->task.space->n + self->subspace.size);
    return (size_t)fmin(fmin(waiting, fmax(room, LEAST_BATCH)), left);
}

double *hms_ensemble_ask(hms_ensemble *ensemble, uint64_t left, size_t *count) {
    left = left ? left : 1;
    if (ensemble->phase == STARTING && ensemble->subspace.evaluation)
        begin_first_round(ensemble, left);
    if (ensemble->phase == SAMPLING && !hms_members_open(&ensemble->members))
        decide(ensemble, left);
    *count = ensemble->asked = batch_size(ensemble, left);
    if (!*count)
        return NULL;
    double *points = hms_alloc(*count * ensemble->task.space->n, sizeof *points);
    if (ensemble->phase == STARTING)
        find_start(ensemble, points);
    else if (ensemble->phase == PROBING)
        hms_probing_ask(&ensemble->probing, &ensemble->subspace, *count, points);
    else if (ensemble->phase == DESCENDING)
        hms_descent_ask(&ensemble->descent, &ensemble->subspace, points);
    else
        hms_members_ask(&ensemble->members, posterior_of(ensemble), *count, points);
    return points;
}

static void take_start(hms_ensemble *self, hms_ensemble_answer answer) {
    if (answer.response) {
        memcpy(self->subspace.response, answer.response, self->subspace.size * sizeof(double));
        memcpy(self->first_forecasts, answer.response + hms_layout_residuals(&self->task.layout),
               self->task.layout.n_forecasts * sizeof(double));
        self->subspace.evaluation = answer.id;
    } else if (++self->starts == MOST_STARTS) {
        self->phase = FINISHED;
    }
}

static void plan_step(hms_ensemble *self) {
    self->has_news = !hms_descent_plan(&self->descent, &self->subspace);
    self->phase = self->has_news ? SAMPLING : DESCENDING;
}

void hms_ensemble_tell(hms_ensemble *ensemble, const hms_ensemble_answer *answers) {
    hms_subspace *subspace = &ensemble->subspace;
    ensemble->spent += ensemble->asked;
    ensemble->has_news = false;
    if (ensemble->phase == STARTING) {
        take_start(ensemble, *answers);
    } else if (ensemble->phase == PROBING) {
        hms_probing_tell(&ensemble->probing, subspace, ensemble->asked, answers);
        if (ensemble->probing.n_waiting)
            return;
        hms_descent_begin(&ensemble->descent, subspace, ensemble->probing.shortest,
                          ensemble->round == HMS_ROUND_COARSE);
        plan_step(ensemble);
    } else if (ensemble->phase == DESCENDING) {
        forget_posterior(ensemble);
        hms_descent_tell(&ensemble->descent, subspace, *answers);
        plan_step(ensemble);
    } else {
        hms_members_tell(&ensemble->members, posterior_of(ensemble), ensemble->asked, answers);
        ensemble->has_news = !hms_members_open(&ensemble->members);
    }
}

bool hms_ensemble_has_news(const hms_ensemble *ensemble) {
    return ensemble->has_news;
}

uint64_t hms_ensemble_point(const hms_ensemble *ensemble, double *point) {
    if (point && ensemble->rounds)
        hms_subspace_points(&ensemble->subspace, ensemble->subspace.at, 1, point);
    return ensemble->subspace.evaluation;
}

static void estimate_forecasts(hms_ensemble *self, hms_ensemble_estimate *estimate) {
    hms_linear_posterior *posterior = posterior_of(self);
    const hms_subspace *subspace = &self->subspace;
    bool corrects = estimate->n_members >= MEMBERS_TO_CORRECT;
    double *step = hms_alloc(posterior->count, sizeof *step);
    double *values = hms_copy(subspace->response, subspace->size, sizeof *values);
    /* Without an ensemble, the forecasts are those of the point itself. */
    if (self->task.members)
        hms_realisation_step(posterior, (hms_realisation){.held = posterior->count},
                             posterior->here, subspace->response, !corrects, step);
    hms_linear_posterior_add_change(posterior, step, 0, values);
    for (size_t k = 0; k < self->task.layout.n_forecasts; k++) {
        size_t row = hms_layout_residuals(&self->task.layout) + k;
        double variance = hms_linear_posterior_variance(posterior, row);
        if (corrects)
            hms_members_correct(&self->members, posterior, k, &values[row], &variance);
        estimate->forecasts[k] =
            (hms_ensemble_forecast){values[row], sqrt(variance), self->first_forecasts[k],
                                    sqrt(hms_linear_prior_variance(posterior, row))};
    }
    free(step);
    free(values);
}

static bool has_converged(const hms_ensemble *self) {
    const hms_descent *descent = &self->descent;
    return self->phase != DESCENDING && self->round != HMS_ROUND_COARSE &&
           self->probing.lost < self->subspace.basis.count &&
           (descent->progress.has_arrived || !hms_descent_went_far(descent, &self->subspace));
}

bool hms_ensemble_estimate_now(hms_ensemble *ensemble, hms_ensemble_estimate *estimate) {
    if (!ensemble->rounds || ensemble->phase == PROBING)
        return false;
    const hms_linear_posterior *posterior = posterior_of(ensemble);
    const hms_members *members = &ensemble->members;
    if (!ensemble->variance_shares) {
        ensemble->variance_shares = hms_alloc(ensemble->task.space->n, sizeof(double));
        hms_linear_posterior_shares(posterior, ensemble->variance_shares);
    }
    *estimate = (hms_ensemble_estimate){
        .evaluation = ensemble->subspace.evaluation,
        .converged = has_converged(ensemble),
        .directions = posterior->count,
        .lost_directions = ensemble->probing.lost,
        .informed = posterior->informed,
        .noise = posterior->noise,
        .variance_shares = ensemble->variance_shares,
        .forecasts = hms_alloc(ensemble->task.layout.n_forecasts, sizeof *estimate->forecasts)};
    for (size_t k = 0; k < members->count; k++)
        if (hms_member_counts(&members->list[k], posterior))
            HMS_PUSH(estimate->members, estimate->n_members, members->list[k].evaluation);
        else
            estimate->dropped_members += !members->list[k].is_open;
    estimate->settled = estimate->converged && hms_directions_suffice(posterior) &&
                        !estimate->lost_directions &&
                        estimate->n_members >= fmin(ensemble->task.members, MEMBERS_TO_SETTLE) &&
                        estimate->dropped_members <= estimate->n_members;
    estimate_forecasts(ensemble, estimate);
    return true;
}

void hms_ensemble_estimate_free(hms_ensemble_estimate *estimate) {
    free(estimate->forecasts);
    free(estimate->members);
}
