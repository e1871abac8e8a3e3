#include "solvers/landscape/deterioration.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/landscape/dbscan.h"
#include "support/memory.h"

/* A converged cluster has no width, so every axis gets at least this share of DBSCAN's reach. */
static const double LEAST_DEVIATION = 0.05;

struct hms_deterioration {
    hms_deterioration_options options;
    /* For each bump: its height, centre[n], and the rows of its shape's Cholesky factor [n][n]. */
    double *bumps;
    size_t n_numbers;
    double *scratch;
};

static size_t bump_size(const hms_deterioration *self) {
    return 1 + self->options.n * (1 + self->options.n);
}

hms_deterioration *hms_deterioration_new(const hms_deterioration_options *options) {
    hms_deterioration *self = hms_alloc(1, sizeof *self);
    self->options = *options;
    self->scratch = hms_alloc(options->n, sizeof(double));
    return self;
}

void hms_deterioration_destroy(hms_deterioration **deterioration) {
    if (!*deterioration)
        return;
    free((*deterioration)->bumps);
    free((*deterioration)->scratch);
    free(*deterioration);
    *deterioration = NULL;
}

static void fit_bump(const hms_deterioration *self, const double *points, const double *objectives,
                     const size_t *members, size_t count, double *bump) {
    size_t n = self->options.n;
    double *centre = bump + 1, *factor = centre + n;
    double highest = -INFINITY, lowest = self->options.is_relative ? INFINITY : 0;
    for (size_t k = 0; k < count; k++) {
        highest = fmax(highest, objectives[members[k]]);
        lowest = fmin(lowest, objectives[members[k]]);
        for (size_t i = 0; i < n; i++)
            centre[i] += points[members[k] * n + i] / count;
    }
    /* The paper's height, the cluster's highest objective, counted from below any negative one. */
    bump[0] = highest - lowest;

    double scale = self->options.radius * self->options.radius;
    for (size_t k = 0; count > 1 && k < count; k++) {
        const double *point = points + members[k] * n;
        for (size_t i = 0; i < n; i++) {
            double share = scale * (point[i] - centre[i]) / (count - 1);
            for (size_t j = 0; j <= i; j++)
                factor[i * n + j] += share * (point[j] - centre[j]);
        }
    }
    for (size_t i = 0; i < n; i++)
        factor[i * n + i] += scale * pow(LEAST_DEVIATION * self->options.reach, 2);
    if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', (lapack_int)n, factor, (lapack_int)n) != 0)
        bump[0] = 0;
}

void hms_deterioration_update(hms_deterioration *self, const double *points,
                              const double *objectives, size_t count) {
    int *labels = hms_alloc(count, sizeof *labels);
    size_t *members = hms_alloc(count, sizeof *members);
    size_t clusters = hms_dbscan(points, count, self->options.n, self->options.reach,
                                 self->options.least, labels);
    free(self->bumps);
    self->n_numbers = clusters * bump_size(self);
    self->bumps = hms_alloc(self->n_numbers, sizeof(double));
    for (size_t cluster = 0; cluster < clusters; cluster++) {
        size_t size = 0;
        for (size_t k = 0; k < count; k++)
            if (labels[k] == (int)cluster)
                members[size++] = k;
        fit_bump(self, points, objectives, members, size, self->bumps + cluster * bump_size(self));
    }
    free(labels);
    free(members);
}

/* The squared Mahalanobis distance, or some value above 1. */
static double squared_distance(hms_deterioration *self, const double *bump, const double *point) {
    size_t n = self->options.n;
    const double *centre = bump + 1, *factor = centre + n;
    double square = 0;
    for (size_t i = 0; i < n && square < 1; i++) {
        double rest = point[i] - centre[i];
        for (size_t j = 0; j < i; j++)
            rest -= factor[i * n + j] * self->scratch[j];
        self->scratch[i] = rest / factor[i * n + i];
        square += self->scratch[i] * self->scratch[i];
    }
    return square;
}

double hms_deterioration_at(hms_deterioration *self, const double *point) {
    double added = 0;
    for (size_t at = 0; at < self->n_numbers; at += bump_size(self)) {
        double square = squared_distance(self, self->bumps + at, point);
        if (square < 1)
            added += self->bumps[at] * exp(1 - 1 / (1 - square));
    }
    return added;
}

size_t hms_deterioration_count(const hms_deterioration *self) {
    return self->n_numbers / bump_size(self);
}

void hms_deterioration_extent(const hms_deterioration *self, size_t index, double *centre,
                              double *shape) {
    size_t n = self->options.n;
    const double *bump = self->bumps + index * bump_size(self), *factor = bump + 1 + n;
    memcpy(centre, bump + 1, n * sizeof *centre);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            double sum = 0;
            for (size_t k = 0; k <= j; k++)
                sum += factor[i * n + k] * factor[j * n + k];
            shape[i * n + j] = shape[j * n + i] = sum;
        }
}

void hms_deterioration_archive(hms_deterioration *self, hms_archive *archive) {
    HMS_ARCHIVE_GROWING(archive, "bumps", self->bumps, self->n_numbers);
}
