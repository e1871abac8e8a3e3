#include "solvers/inference/posterior/settling.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { SHARES = 5, FEWEST_CHECKS = 20, LATEST_CHECKS = 8 };

static const double QUANTILES[SHARES] = {0.025, 0.16, 0.5, 0.84, 0.975};
/* The draws are compared with those of when this share of the runs had been made, and judged by
 * the checks since. */
static const double EARLIER = 0.7;
/* Of the logarithm of a density: a larger error is no worse. */
static const double WORST_ERROR = 4;

void hms_draws_free(hms_draws *draws) {
    free(draws->points);
    free(draws->weights);
    free(draws->modes);
    *draws = (hms_draws){0};
}

void hms_settling_free(hms_settling *settling) {
    free(settling->checks);
    free(settling->marks);
    *settling = (hms_settling){.n = settling->n};
}

static size_t mark_size(const hms_settling *self) {
    return 1 + 2 * (size_t)SHARES * self->n;
}

void hms_settling_archive(hms_settling *settling, hms_archive *archive) {
    settling->checks = hms_archive_array(archive, "checks", settling->checks, &settling->n_checks,
                                         (settling->n + 1) * sizeof(double));
    settling->marks = hms_archive_array(archive, "marks", settling->marks, &settling->n_marks,
                                        mark_size(settling) * sizeof(double));
    HMS_ARCHIVE(archive, "surprised_at", settling->surprised_at);
}

void hms_settling_check(hms_settling *settling, const double *point, double error) {
    size_t n = settling->n;
    settling->checks = hms_grow(settling->checks, settling->n_checks, (n + 1) * sizeof(double));
    double *check = settling->checks + settling->n_checks++ * (n + 1);
    memcpy(check, point, n * sizeof *point);
    check[n] = hms_clamp(error, -WORST_ERROR, WORST_ERROR);
}

double hms_settling_scatter(const hms_settling *settling) {
    size_t n = settling->n, count = 0;
    double sum = 0;
    for (; count < settling->n_checks && count < LATEST_CHECKS + settling->n_checks / 8; count++)
        sum += pow(settling->checks[(settling->n_checks - 1 - count) * (n + 1) + n], 2);
    return count ? sqrt(sum / (double)count) : INFINITY;
}

static double share_below(const hms_draws *draws, size_t axis, double value) {
    double share = 0;
    for (size_t k = 0; k < draws->count; k++)
        share += draws->points[k * draws->n + axis] <= value ? draws->weights[k] : 0;
    return share;
}

static const double *add_mark(hms_settling *self, const hms_draws *draws, uint64_t runs) {
    size_t n = self->n;
    self->marks = hms_grow(self->marks, self->n_marks, mark_size(self) * sizeof(double));
    double *mark = self->marks + self->n_marks++ * mark_size(self);
    mark[0] = (double)runs;
    for (size_t i = 0; i < n; i++)
        hms_weighted_quantiles(draws->points + i, n, draws->weights, draws->count, QUANTILES,
                               SHARES, mark + 1 + i * SHARES);
    for (size_t k = 0; k < n * SHARES; k++)
        mark[1 + n * SHARES + k] = share_below(draws, k / SHARES, mark[1 + k]);
    return mark;
}

static double drift(const hms_settling *self, const hms_draws *draws, uint64_t runs) {
    size_t n = self->n, index = self->n_marks;
    while (index && self->marks[(index - 1) * mark_size(self)] > EARLIER * (double)runs)
        index--;
    if (!index)
        return 1;
    const double *mark = self->marks + (index - 1) * mark_size(self);
    double largest = 0;
    for (size_t k = 0; k < n * SHARES; k++)
        largest = fmax(
            largest, fabs(share_below(draws, k / SHARES, mark[1 + k]) - mark[1 + n * SHARES + k]));
    return largest;
}

/* Importance weights would put the checks right. No share can be off by more than half their mean
 * distance from 1; and where they are mere noise, a share is off by as much as they move it. */
static double bias(const hms_settling *self, const double *mark) {
    size_t n = self->n, count = (size_t)fmax((1 - EARLIER) * (double)self->n_checks, FEWEST_CHECKS);
    if (count > self->n_checks)
        return 1;
    const double *checks = self->checks + (self->n_checks - count) * (n + 1);
    double *excess = hms_doubles(count), mean = 0, distance = 0, moved = 0;
    for (size_t k = 0; k < count; k++)
        mean += (excess[k] = exp(checks[k * (n + 1) + n])) / (double)count;
    for (size_t k = 0; k < count; k++)
        distance += fabs(excess[k] = (excess[k] / mean - 1) / (double)count) / 2;
    for (size_t q = 0; q < n * SHARES; q++) {
        double shift = 0;
        for (size_t k = 0; k < count; k++)
            shift += checks[k * (n + 1) + q / SHARES] <= mark[1 + q] ? excess[k] : 0;
        moved = fmax(moved, fabs(shift));
    }
    double noise = hms_norm(excess, count) / 2;
    free(excess);
    return fmin(distance, moved + noise / 2);
}

double hms_settling_judge(hms_settling *settling, const hms_draws *draws, uint64_t runs) {
    double moved = drift(settling, draws, runs);
    double off = bias(settling, add_mark(settling, draws, runs));
    bool is_surprised = (double)settling->surprised_at > (1 + EARLIER) / 2 * (double)runs;
    return is_surprised ? 1 : fmax(moved, off);
}
