#include "solvers/inference/ensemble/probing.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"

/* What a step is multiplied by after each failure. */
static const double RETRIES[] = {1, -1, 0.3, -0.3, 2};

/* The most that a probe changes a parameter, in its prior sd. A pattern spreads its change over
 * many parameters, whose effects partly cancel, so it needs more to show in a model's printed
 * digits. */
static const double AXIS_SHARE = 0.003, PATTERN_SHARE = 0.06;
/* Bounds may be placeholders, so there are limits in decades, and in the user's own steps. */
static const double MOST_DECADES = 0.05, MOST_USER_STEPS = 10;

void hms_probing_free(hms_probing *probing) {
    free(probing->waiting);
}

void hms_probing_archive(hms_probing *probing, hms_archive *archive) {
    HMS_ARCHIVE_GROWING(archive, "waiting", probing->waiting, probing->n_waiting);
    HMS_ARCHIVE(archive, "shortest", probing->shortest);
    HMS_ARCHIVE(archive, "lost", probing->lost);
}

void hms_probing_begin(hms_probing *probing, size_t first, size_t end) {
    probing->n_waiting = end - first;
    probing->waiting = hms_resize(probing->waiting, probing->n_waiting, sizeof(hms_probe));
    for (size_t j = first; j < end; j++)
        probing->waiting[j - first] = (hms_probe){.direction = (uint32_t)j};
    probing->shortest = INFINITY;
    probing->lost = first ? probing->lost : 0;
}

/* In search coordinates; 0 if the user gave none. */
static double user_step(const hms_axis *axis, double coordinate) {
    if (axis->log)
        return log10(1 + fmax(axis->step, axis->least_step / pow(10, coordinate)));
    return fmax(axis->step * fabs(coordinate), axis->least_step);
}

static double increment(const hms_subspace *subspace, size_t axis, double coordinate) {
    const hms_axis *rules = &subspace->task->space->axes[axis];
    bool alone = hms_basis_is_complete(&subspace->basis);
    double sd = subspace->task->prior.sd[axis], given = user_step(rules, coordinate);
    double own = fmin((alone ? AXIS_SHARE : PATTERN_SHARE) * sd, rules->log ? MOST_DECADES : sd);
    /* A relative step means nothing for a parameter that happens to pass through 0. */
    if (given == 0 || (!rules->log && rules->least_step == 0 && rules->start == 0))
        return own;
    if (alone)
        return fmax(given, rules->log ? 0 : 0.1 * rules->step * fabs(rules->start));
    double usual = rules->log ? given : user_step(rules, rules->start);
    return fmin(fmax(own, fmin(usual, sd)), MOST_USER_STEPS * usual);
}

static double overshoot(const hms_space *space, size_t axis, double coordinate) {
    return fmax(fmax(coordinate - space->upper[axis], space->lower[axis] - coordinate), 0);
}

/* A narrow template field may need a longer step to see any. */
static void step_along_axis(hms_probe *probe, const hms_space *space, const double *here,
                            double step, double *point) {
    size_t axis = probe->direction;
    double from = hms_space_snap(space, axis, here[axis]);
    step *= RETRIES[probe->failures];
    if (overshoot(space, axis, from + step) > overshoot(space, axis, from - step))
        step *= -1 / (1.0 + probe->failures);
    memcpy(point, here, space->n * sizeof *point);
    probe->length = 0;
    for (int doublings = 0; probe->length == 0 && doublings < 20; doublings++) {
        point[axis] = hms_space_snap(space, axis, from + ldexp(step, doublings));
        probe->length = point[axis] - from;
    }
}

static void step_along_pattern(hms_probe *probe, const hms_subspace *subspace, const double *here,
                               const double *increments, double *point) {
    const hms_space *space = subspace->task->space;
    const hms_gaussian_prior *prior = &subspace->task->prior;
    memcpy(point, subspace->basis.vectors + probe->direction * space->n, space->n * sizeof *point);
    hms_prior_correlate(prior, point, 1);
    double largest = 0, lost_forwards = 0;
    for (size_t i = 0; i < space->n; i++)
        largest = fmax(largest, fabs(point[i] *= prior->sd[i]) / increments[i]);
    for (size_t i = 0; i < space->n; i++)
        lost_forwards += (overshoot(space, i, here[i] + point[i] / largest) -
                          overshoot(space, i, here[i] - point[i] / largest)) /
                         prior->sd[i];
    probe->length = (lost_forwards > 0 ? -1 : 1) * RETRIES[probe->failures] / largest;
    for (size_t i = 0; i < space->n; i++)
        point[i] = here[i] + probe->length * point[i];
}

void hms_probing_ask(hms_probing *probing, const hms_subspace *subspace, size_t count,
                     double *points) {
    size_t n = subspace->basis.n;
    double *here = hms_alloc(2 * n, sizeof *here), *increments = here + n;
    hms_subspace_points(subspace, subspace->at, 1, here);
    for (size_t i = 0; i < n; i++)
        increments[i] = increment(subspace, i, here[i]);
    for (size_t k = 0; k < count; k++) {
        hms_probe *probe = &probing->waiting[k];
        double unit = 1;
        if (hms_basis_is_complete(&subspace->basis)) {
            step_along_axis(probe, subspace->task->space, here, increments[probe->direction],
                            points + k * n);
            unit = subspace->task->prior.sd[probe->direction];
        } else {
            step_along_pattern(probe, subspace, here, increments, points + k * n);
        }
        if (probe->length != 0)
            probing->shortest = fmin(probing->shortest, fabs(probe->length) / unit);
    }
    free(here);
}

/* From slopes by the parameters to slopes along the whitened axes. */
static void whiten_slopes(hms_subspace *subspace) {
    const hms_gaussian_prior *prior = &subspace->task->prior;
    double *row = hms_alloc(prior->n, sizeof *row);
    for (size_t i = 0; i < subspace->size; i++) {
        for (size_t j = 0; j < prior->n; j++)
            row[j] = prior->sd[j] * subspace->slopes[j * subspace->size + i];
        hms_prior_correlate_transposed(prior, row, 1);
        for (size_t j = 0; j < prior->n; j++)
            subspace->slopes[j * subspace->size + i] = row[j];
    }
    free(row);
}

void hms_probing_tell(hms_probing *probing, hms_subspace *subspace, size_t count,
                      const hms_ensemble_answer *answers) {
    size_t kept = 0;
    for (size_t k = 0; k < probing->n_waiting; k++) {
        hms_probe probe = probing->waiting[k];
        double *slopes = subspace->slopes + probe.direction * subspace->size;
        if (k < count && answers[k].response && probe.length != 0) {
            for (size_t i = 0; i < subspace->size; i++)
                slopes[i] = (answers[k].response[i] - subspace->response[i]) / probe.length;
        } else if (k >= count || ++probe.failures < HMS_COUNT(RETRIES)) {
            probing->waiting[kept++] = probe;
        } else {
            probing->lost++;
        }
    }
    probing->n_waiting = kept;
    if (!kept && hms_basis_is_complete(&subspace->basis))
        whiten_slopes(subspace);
}
