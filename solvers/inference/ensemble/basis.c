#include "solvers/inference/ensemble/basis.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "support/random.h"

/* Directions are made in whole chunks, so that their bits do not depend on how many were wanted. */
enum { CHUNK = 32, POWER_ITERATIONS = 6 };
enum { SMALL_GROUP = 16 };

/* A pattern leads if its variance is this many times the mean of the rest, */
static const double STANDS_OUT = 1.5;
/* and, times this, the share of the rest that a random direction would stand for. Models smooth, so
 * a broad pattern matters more than its variance says. */
static const double SMOOTHING = 8;

hms_basis hms_basis_new(const hms_ensemble_task *task) {
    size_t n = task->space->n;
    return (hms_basis){.task = task, .n = n, .anchor = hms_alloc(n, sizeof(double))};
}

void hms_basis_free(hms_basis *basis) {
    free(basis->anchor);
    free(basis->vectors);
    *basis = (hms_basis){0};
}

/* Against the directions made so far. Twice is enough. */
static void deflate(const hms_basis *self, double *chunk, size_t count) {
    size_t n = self->n, made = self->made;
    double *overlaps = hms_alloc(made * count, sizeof *overlaps);
    for (int pass = 0; made && pass < 2; pass++) {
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, made, count, n, 1, self->vectors, n,
                    chunk, n, 0, overlaps, made);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, count, made, -1, self->vectors, n,
                    overlaps, made, 1, chunk, n);
    }
    free(overlaps);
}

/* With signs fixed and no rotation to eigenvectors, the result is a continuous function of the
 * input: a run that is resumed on another processor gets the same directions. */
static void orthonormalise(const hms_basis *self, double *chunk, size_t count) {
    size_t n = self->n;
    double reflections[CHUNK], signs[CHUNK];
    deflate(self, chunk, count);
    LAPACKE_dgeqrf(LAPACK_COL_MAJOR, n, count, chunk, n, reflections);
    for (size_t k = 0; k < count; k++)
        signs[k] = copysign(1, chunk[k * n + k]);
    LAPACKE_dorgqr(LAPACK_COL_MAJOR, n, count, count, chunk, n, reflections);
    for (size_t k = 0; k < count; k++)
        cblas_dscal(n, signs[k], chunk + k * n, 1);
}

static double *make_room(hms_basis *self, size_t count) {
    self->vectors = hms_resize(self->vectors, (self->made + count) * self->n, sizeof(double));
    return self->vectors + self->made * self->n;
}

/* Random directions, after those that are made. Returns how many. */
static size_t draw_chunk(hms_basis *self) {
    size_t count = self->n - self->made < CHUNK ? self->n - self->made : CHUNK;
    double *chunk = make_room(self, count);
    hms_random random = hms_random_stream(self->task->seed, self->generation << 32 | self->made);
    for (size_t i = 0; i < count * self->n; i++)
        chunk[i] = hms_random_normal(&random);
    orthonormalise(self, chunk, count);
    return count;
}

/* Each group's weights sum to 1. The independent parameters of all large groups count as one group,
 * as no direction among them is better than a random one. */
static double *weigh_parameters(const hms_basis *self) {
    const hms_gaussian_prior *prior = &self->task->prior;
    uint32_t *groups = hms_copy(self->task->groups, self->n, sizeof *groups);
    size_t *sizes = hms_alloc(self->n + 1, sizeof *sizes), pooled = self->n;
    for (size_t i = 0; i < self->n; i++)
        sizes[groups[i]]++;
    for (size_t i = 0; i < self->n; i++)
        groups[i] = sizes[groups[i]] > SMALL_GROUP ? (uint32_t)pooled : groups[i];
    for (const hms_prior_block *block = prior->blocks; block < prior->blocks + prior->n_blocks;
         block++)
        for (size_t k = 0; k < block->count; k++)
            groups[block->members[k]] = self->task->groups[block->members[k]];
    for (size_t i = 0; i < self->n; i++)
        sizes[pooled] += groups[i] == pooled;
    double *weights = hms_alloc(self->n, sizeof *weights);
    for (size_t i = 0; i < self->n; i++)
        weights[i] = 1.0 / sizes[groups[i]];
    free(sizes);
    free(groups);
    return weights;
}

/* One step of orthogonal iteration. variances[count] gets those of the chunk as it was. */
static void sharpen(hms_basis *self, const double *weights, size_t count, double *variances) {
    double *chunk = self->vectors + self->made * self->n;
    hms_prior_correlate(&self->task->prior, chunk, count);
    for (size_t k = 0; k < count; k++) {
        double *vector = chunk + k * self->n;
        variances[k] = 0;
        for (size_t i = 0; i < self->n; i++) {
            variances[k] += weights[i] * vector[i] * vector[i];
            vector[i] *= weights[i];
        }
    }
    hms_prior_correlate_transposed(&self->task->prior, chunk, count);
    orthonormalise(self, chunk, count);
}

static bool deserves_to_lead(const hms_basis *self, double variance, double rest) {
    return variance * (self->n - self->made) > STANDS_OUT * rest &&
           variance * SMOOTHING * (self->count - self->made) > rest;
}

static void find_patterns(hms_basis *self, size_t most, bool takes_all) {
    double *weights = weigh_parameters(self), rest = cblas_dasum(self->n, weights, 1);
    while (self->made < most) {
        double variances[CHUNK] = {0};
        size_t count = draw_chunk(self);
        for (int iteration = 0; iteration < POWER_ITERATIONS; iteration++)
            sharpen(self, weights, count, variances);
        for (size_t k = 0; k < count && self->made < most; rest -= variances[k++])
            if (takes_all || deserves_to_lead(self, variances[k], rest))
                self->made++;
            else
                most = self->made;
    }
    self->n_patterns = self->made;
    free(weights);
}

static void reach_anchor(hms_basis *self) {
    double *vector = memcpy(make_room(self, 1), self->anchor, self->n * sizeof(double));
    deflate(self, vector, 1);
    double length = cblas_dnrm2(self->n, vector, 1);
    if (length > 1e-9 * cblas_dnrm2(self->n, self->anchor, 1)) {
        cblas_dscal(self->n, 1 / length, vector, 1);
        self->made++;
    }
}

static void build(hms_basis *self, bool complete, size_t patterns, bool takes_all) {
    free(self->vectors);
    self->vectors = NULL;
    self->made = self->n_patterns = 0;
    self->n_leading = self->count;
    if (complete)
        return;
    find_patterns(self, patterns, takes_all);
    reach_anchor(self);
    self->n_leading = self->made;
    hms_basis_extend(self, self->count);
}

void hms_basis_renew(hms_basis *basis, size_t count, size_t most_leading, const double *anchor) {
    memcpy(basis->anchor, anchor, basis->n * sizeof *anchor);
    basis->count = count;
    basis->generation++;
    build(basis, count == basis->n, most_leading ? most_leading - 1 : 0, false);
}

void hms_basis_extend(hms_basis *basis, size_t count) {
    basis->count = count;
    while (basis->made < count)
        basis->made += draw_chunk(basis);
}

void hms_basis_archive(hms_basis *basis, hms_archive *archive) {
    bool complete = hms_basis_is_complete(basis);
    HMS_ARCHIVE(archive, "complete", complete);
    HMS_ARCHIVE(archive, "directions", basis->count);
    HMS_ARCHIVE(archive, "patterns", basis->n_patterns);
    HMS_ARCHIVE(archive, "generation", basis->generation);
    HMS_ARCHIVE_FIXED(archive, "anchor", basis->anchor, basis->n);
    if (hms_archive_reading(archive))
        build(basis, complete, basis->n_patterns, true);
}

double hms_basis_scale(const hms_basis *basis, size_t direction) {
    size_t leading = basis->n_leading;
    return direction < leading ? 1 : sqrt((double)(basis->n - leading) / (basis->count - leading));
}

void hms_basis_combine(const hms_basis *basis, const double *coefficients, size_t count,
                       double *vectors) {
    if (hms_basis_is_complete(basis))
        memcpy(vectors, coefficients, count * basis->n * sizeof *vectors);
    else
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, basis->n, count, basis->count, 1,
                    basis->vectors, basis->n, coefficients, basis->count, 0, vectors, basis->n);
}

void hms_basis_project(const hms_basis *basis, const double *vector, double *coefficients) {
    if (hms_basis_is_complete(basis))
        memcpy(coefficients, vector, basis->n * sizeof *vector);
    else
        cblas_dgemv(CblasColMajor, CblasTrans, basis->n, basis->count, 1, basis->vectors, basis->n,
                    vector, 1, 0, coefficients, 1);
}
