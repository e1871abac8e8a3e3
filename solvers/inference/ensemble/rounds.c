#include "solvers/inference/ensemble/rounds.h"

#include <math.h>

enum { COARSE_DIRECTIONS = 8, FIRST_DIRECTIONS = 64 };
enum { MOST_DIRECTIONS = 2000, LEAST_RANDOM = 24, LEAST_ADDED = 8 };

/* The basis takes 8 bytes a number. */
static const double MOST_NUMBERS = 1e8;
/* Of a small budget, the first round's probes take this much. */
static const double FIRST_SHARE = 0.75;
/* A forecast's mean is off by about the root of (informed / random) of its sd. */
static const double RANDOM_PER_INFORMED = 20, LEAST_RANDOM_PER_INFORMED = 2.5;
/* From this share of the parameters on, all of them cost little more and are exact. */
static const double NEARLY_ALL = 0.7;
/* Fresh slopes along this share of the directions are worth more than stale ones along all. */
static const double LEAST_RENEWED = 0.7;

static size_t within_limits(const hms_ensemble_task *task, double count) {
    double n = task->space->n, most = fmin(MOST_DIRECTIONS, MOST_NUMBERS / n);
    return (size_t)(count >= NEARLY_ALL * n && n <= most ? n : fmin(fmin(count, most), n));
}

/* Regularising equations give no patterns to lead, and a rough subspace cannot follow them. */
static bool needs_every_direction(const hms_ensemble_task *task) {
    return task->layout.n_regularising > 0 || (task->target > 0 && !task->members);
}

static hms_round first_full_round(const hms_ensemble_task *task, uint64_t left) {
    double n = task->space->n, wanted = FIRST_DIRECTIONS;
    /* Without patterns, the directions have to outnumber the observations to fit them. */
    if (!task->prior.n_blocks)
        wanted = fmax(wanted, fmin(3.0 * fmin(hms_layout_data(&task->layout), 100), left / 6.0));
    if (needs_every_direction(task))
        wanted = left >= 3 * n ? n : fmax(wanted, left / 5.0);
    size_t count = within_limits(task, wanted);
    if (count > FIRST_SHARE * left && (count < n || count + LEAST_ADDED > left))
        count = (size_t)fmin(fmax(FIRST_SHARE * left, 2), n);
    return (hms_round){HMS_ROUND_RENEW, count, count - (count + 7) / 8};
}

/* Most of the way to the data lies along a few broad patterns. Going there first costs a few runs,
 * and the many slopes that follow then hold near the answer. */
hms_round hms_round_first(const hms_ensemble_task *task, uint64_t left) {
    hms_round full = first_full_round(task, left);
    if (!task->prior.n_blocks || full.count < 5 * COARSE_DIRECTIONS)
        return full;
    return (hms_round){HMS_ROUND_COARSE, COARSE_DIRECTIONS, COARSE_DIRECTIONS - 1};
}

static size_t directions_wanted(const hms_linear_posterior *posterior) {
    const hms_basis *basis = &posterior->subspace->basis;
    double random = fmax(RANDOM_PER_INFORMED * posterior->informed_at_random, LEAST_RANDOM);
    size_t wanted = within_limits(
        basis->task, needs_every_direction(basis->task) ? basis->n : basis->n_leading + random);
    return wanted > 1.25 * basis->count || (wanted == basis->n && wanted > basis->count)
               ? wanted
               : basis->count;
}

bool hms_directions_suffice(const hms_linear_posterior *posterior) {
    const hms_basis *basis = &posterior->subspace->basis;
    if (needs_every_direction(basis->task))
        return basis->count == basis->n;
    return basis->count == basis->n ||
           basis->count - basis->n_leading >=
               LEAST_RANDOM_PER_INFORMED * posterior->informed_at_random;
}

static bool fits_badly(const hms_subspace *subspace) {
    const hms_ensemble_task *task = subspace->task;
    double rows = hms_layout_data(&task->layout);
    return hms_response_misfit(&task->layout, subspace->response) >
           (task->target > 0 ? task->acceptable : rows + sqrt(rows / 2));
}

/* The probes that the budget allows, beside the steps and the members that are to follow. */
static double affordable_probes(const hms_ensemble_task *task, bool linear, hms_run_budget budget) {
    double members = fmin(fmin(linear ? 50 : 100, (linear ? 1 : 3) * task->members),
                          0.35 * ((double)budget.spent + (double)budget.left));
    return (double)budget.left - members - (linear ? 3 : 10);
}

static hms_round renewal(double count) {
    return (hms_round){HMS_ROUND_RENEW, (size_t)count, (size_t)(0.7 * count)};
}

hms_round hms_round_next(const hms_descent *descent, const hms_linear_posterior *posterior,
                         hms_run_budget budget) {
    const hms_subspace *subspace = posterior->subspace;
    const hms_basis *basis = &subspace->basis;
    if (descent->progress.is_coarse)
        return first_full_round(basis->task, budget.left);
    double count = basis->count, wanted = directions_wanted(posterior);
    bool complete = hms_basis_is_complete(basis), linear = hms_descent_is_linear(descent);
    bool stale = hms_descent_went_far(descent, subspace) &&
                 (!linear || complete || !descent->progress.has_arrived);
    if (!stale && wanted == count)
        return (hms_round){HMS_ROUND_NONE, 0, 0};

    double probes = affordable_probes(basis->task, linear, budget);
    bool lost = stale && fits_badly(subspace);
    /* Slopes taken far from the answer will have to be taken again. */
    double fresh = fmin(wanted, lost ? fmax(probes / 2, fmin(count, probes)) : probes);
    bool wants_patterns = basis->n_patterns > count / 2 && fresh >= 2 * count;
    if (fresh == basis->n ||
        ((stale || wants_patterns) && !complete && fresh >= LEAST_RENEWED * count))
        return renewal(fresh);
    if (lost && !complete && budget.left >= 2 * LEAST_ADDED)
        return (hms_round){HMS_ROUND_REFRESH, fmin(count, budget.left - LEAST_ADDED), 0};
    if (wanted > count && probes >= LEAST_ADDED)
        return (hms_round){HMS_ROUND_EXTEND, fmin(wanted, count + probes), 0};
    return (hms_round){HMS_ROUND_UNAFFORDABLE, basis->count, basis->n_leading};
}
