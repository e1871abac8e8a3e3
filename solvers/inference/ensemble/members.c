#include "solvers/inference/ensemble/members.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "support/random.h"

enum { MOST_RUNS = 8 };

/* A member that ends with this many times the tolerance left to gain is dropped. */
static const double TOO_FAR = 5;

/* A member's part of the vectors. */
typedef struct {
    double *at, *step; /* Its best point, and the Gauss-Newton step from there. */
    double *trial;     /* Where it is to be run next. */
    double *linear;    /* The forecasts that the slopes gave it, without the inequalities. */
    double *modelled;  /* Those of its best run, plus what the rest of its fit would change. */
} parts;

static size_t width_of(const hms_linear_posterior *posterior) {
    return 3 * posterior->count + 2 * posterior->subspace->task->layout.n_forecasts;
}

static parts parts_of(const hms_members *self, const hms_linear_posterior *posterior, size_t k) {
    double *at = self->vectors + k * width_of(posterior), *linear = at + 3 * posterior->count;
    return (parts){at, at + posterior->count, at + 2 * posterior->count, linear,
                   linear + posterior->subspace->task->layout.n_forecasts};
}

void hms_members_clear(hms_members *members) {
    free(members->list);
    free(members->vectors);
    *members = (hms_members){0};
}

void hms_members_archive(hms_members *members, hms_archive *archive) {
    HMS_ARCHIVE_GROWING(archive, "members", members->list, members->count);
    HMS_ARCHIVE_GROWING(archive, "vectors", members->vectors, members->n_vectors);
    HMS_ARCHIVE(archive, "drawn", members->drawn);
    HMS_ARCHIVE(archive, "runs", members->runs);
}

/* The draw from all that does not lead is one random direction, at the length of a whole draw; so a
 * member has the prior's detail everywhere, and the slopes still know its response. The caller
 * frees the realisation's `prior`. */
static hms_realisation realise(const hms_linear_posterior *posterior, uint64_t number) {
    const hms_basis *basis = &posterior->subspace->basis;
    size_t count = posterior->count, leading = basis->n_leading, held = count;
    size_t rows = basis->task->layout.n_equal, n_random = count - leading;
    hms_random random = hms_random_stream(~basis->task->seed, basis->generation << 32 | number);
    double *prior = hms_alloc(count + rows, sizeof *prior), *errors = prior + count;
    for (size_t j = 0; j < leading; j++)
        prior[j] = hms_random_normal(&random);
    for (size_t i = 0; i < rows; i++)
        errors[i] = hms_random_normal(&random);
    if (n_random > 0) {
        held = leading + number % n_random;
        prior[held] = (number / n_random % 2 ? -1 : 1) * sqrt(n_random);
    }
    return (hms_realisation){prior, errors, held};
}

static void forecast_after(const hms_linear_posterior *posterior, const double *response,
                           const double *step, double *forecasts) {
    const hms_response_layout *layout = &posterior->subspace->task->layout;
    size_t first = hms_layout_residuals(layout);
    memcpy(forecasts, response + first, layout->n_forecasts * sizeof *forecasts);
    hms_linear_posterior_add_change(posterior, step, first, forecasts);
}

static void place(hms_linear_posterior *posterior, uint64_t number, parts own) {
    const hms_subspace *subspace = posterior->subspace;
    hms_realisation realisation = realise(posterior, number);
    double *response = hms_copy(subspace->response, subspace->size, sizeof *response);
    for (size_t j = 0; j < posterior->count; j++) {
        own.at[j] = realisation.prior[j];
        own.step[j] = own.at[j] - posterior->here[j];
    }
    hms_linear_posterior_add_change(posterior, own.step, 0, response);
    hms_realisation_step(posterior, realisation, own.at, response, false, own.step);
    forecast_after(posterior, response, own.step, own.linear);
    hms_realisation_step(posterior, realisation, own.at, response, true, own.step);
    for (size_t j = 0; j < posterior->count; j++)
        own.trial[j] = own.at[j] + own.step[j];
    free(response);
    free((double *)realisation.prior);
}

void hms_members_draw(hms_members *members, hms_linear_posterior *posterior, size_t count) {
    size_t end = members->count + count, kept = members->n_vectors;
    members->n_vectors = end * width_of(posterior);
    members->vectors = hms_resize(members->vectors, members->n_vectors, sizeof(double));
    memset(members->vectors + kept, 0, (members->n_vectors - kept) * sizeof(double));
    members->list = hms_resize(members->list, end, sizeof *members->list);
    for (; members->count < end; members->count++) {
        place(posterior, members->drawn, parts_of(members, posterior, members->count));
        members->list[members->count] =
            (hms_member){.number = members->drawn++, .is_open = true, .merit = INFINITY};
    }
}

size_t hms_members_open(const hms_members *members) {
    size_t open = 0;
    for (size_t k = 0; k < members->count; k++)
        open += members->list[k].is_open;
    return open;
}

void hms_members_ask(const hms_members *members, const hms_linear_posterior *posterior,
                     size_t count, double *points) {
    double *coefficients = hms_alloc(count * posterior->count, sizeof *coefficients);
    for (size_t k = 0, asked = 0; asked < count; k++) {
        parts own = parts_of(members, posterior, k);
        for (size_t j = 0; members->list[k].is_open && j < posterior->count; j++)
            coefficients[asked * posterior->count + j] = posterior->scales[j] * own.trial[j];
        asked += members->list[k].is_open;
    }
    hms_subspace_points(posterior->subspace, coefficients, count, points);
    free(coefficients);
}

/* The promise is the squared distance to its fit in posterior sd, which for a draw from the mean
 * would be about the number of directions that the data inform. */
static double tolerance(const hms_linear_posterior *posterior) {
    return 0.2 + 0.3 * posterior->informed;
}

/* Anderson's acceleration: a member's own slopes differ from the common ones, and the mix of two
 * steps' ends that leaves the least to do makes up for much of that. Returns the earlier's share.
 */
static double mixing_share(const hms_linear_posterior *posterior, const double *earlier,
                           const double *later) {
    size_t count = posterior->count;
    double *change = hms_alloc(2 * count, sizeof *change), *weighted = change + count;
    for (size_t j = 0; j < count; j++)
        change[j] = later[j] - earlier[j];
    cblas_dsymv(CblasColMajor, CblasLower, count, 1, posterior->quadratic.hessian, count, change, 1,
                0, weighted, 1);
    double share =
        cblas_ddot(count, weighted, 1, later, 1) / cblas_ddot(count, weighted, 1, change, 1);
    free(change);
    return isfinite(share) ? fmin(fmax(share, -1), 0.9) : 0;
}

static void take_response(hms_member *member, hms_linear_posterior *posterior, parts own,
                          hms_ensemble_answer answer) {
    size_t count = posterior->count;
    hms_realisation realisation = realise(posterior, member->number);
    double *tried = hms_copy(own.trial, count, sizeof *tried),
           *step = hms_alloc(count, sizeof *step);
    double merit = hms_realisation_merit(posterior, realisation, tried, answer.response);
    double promise =
        hms_realisation_step(posterior, realisation, tried, answer.response, true, step);
    double share = member->evaluation ? mixing_share(posterior, own.step, step) : 0;
    for (size_t j = 0; j < count; j++)
        own.trial[j] = share * (own.at[j] + own.step[j]) + (1 - share) * (tried[j] + step[j]);
    if (merit < member->merit) {
        memcpy(own.at, tried, count * sizeof *tried);
        memcpy(own.step, step, count * sizeof *step);
        forecast_after(posterior, answer.response, step, own.modelled);
        member->merit = merit;
        member->promise = promise;
        member->evaluation = answer.id;
    }
    free(tried);
    free(step);
    free((double *)realisation.prior);
}

/* One whose first run fails is dropped, and another is drawn. */
static void take_run(hms_member *member, hms_linear_posterior *posterior, parts own,
                     hms_ensemble_answer answer) {
    if (answer.response)
        take_response(member, posterior, own, answer);
    for (size_t j = 0; !answer.response && j < posterior->count; j++)
        own.trial[j] += (own.at[j] - own.trial[j]) / 4;
    member->is_open =
        ++member->runs < MOST_RUNS && member->evaluation && member->promise > tolerance(posterior);
}

void hms_members_tell(hms_members *members, hms_linear_posterior *posterior, size_t count,
                      const hms_ensemble_answer *answers) {
    for (size_t k = 0, told = 0; told < count; k++)
        if (members->list[k].is_open)
            take_run(&members->list[k], posterior, parts_of(members, posterior, k),
                     answers[told++]);
    members->runs += count;
}

bool hms_member_counts(const hms_member *member, const hms_linear_posterior *posterior) {
    return member->evaluation && member->promise <= TOO_FAR * tolerance(posterior);
}

size_t hms_members_counted(const hms_members *members, const hms_linear_posterior *posterior) {
    size_t counted = 0;
    for (size_t k = 0; k < members->count; k++)
        counted += hms_member_counts(&members->list[k], posterior);
    return counted;
}

/* The regression estimator, with the linear forecast as the control variate. */
void hms_members_correct(const hms_members *members, const hms_linear_posterior *posterior,
                         size_t forecast, double *mean, double *variance) {
    double count = 0, mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
    for (size_t k = 0; k < members->count; k++) {
        if (!hms_member_counts(&members->list[k], posterior))
            continue;
        parts own = parts_of(members, posterior, k);
        double x = own.linear[forecast] - mean_x, y = own.modelled[forecast] - mean_y;
        double weight = count / (count + 1);
        count++;
        mean_x += x / count;
        mean_y += y / count;
        xx += weight * x * x;
        xy += weight * x * y;
        yy += weight * y * y;
    }
    double slope = xx > 0 ? xy / xx : 0;
    *mean = mean_y + slope * (*mean - mean_x);
    *variance = slope * slope * *variance + fmax(yy - slope * xy, 0) / (count - 2);
}
