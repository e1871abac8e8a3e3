#include "solvers/inference/posterior/runs.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { LARGEST_BASIS = 72, MOST_NUMBERS = 4000000 };

/* In standard deviations of the errors: what the basis may miss. */
static const double TOLERANCE = 1e-3;

static size_t length_of(const hms_runs *runs) {
    return runs->likelihood.errors->n_residuals;
}

hms_runs hms_runs_new(const hms_error_model *errors, size_t n) {
    size_t m = errors->n_residuals;
    double room = fmax(fmin(LARGEST_BASIS, (double)MOST_NUMBERS / (double)m), (double)(2 * n + 8));
    return (hms_runs){.n = n,
                      .likelihood = hms_likelihood_new(errors),
                      .best_residuals = hms_doubles(m),
                      .origin = hms_doubles(m),
                      .room = (size_t)fmin(room, (double)m)};
}

void hms_runs_free(hms_runs *runs) {
    void *arrays[] = {runs->runs,           runs->points, runs->sums, runs->coordinates,
                      runs->best_residuals, runs->origin, runs->basis};
    for (size_t k = 0; k < HMS_COUNT(arrays); k++)
        free(arrays[k]);
    hms_likelihood_free(&runs->likelihood);
    *runs = (hms_runs){0};
}

static double *archive_rows(hms_archive *archive, const char *name, double *rows, size_t *count,
                            size_t width) {
    return hms_archive_array(archive, name, rows, count, width * sizeof *rows);
}

void hms_runs_archive(hms_runs *runs, hms_archive *archive) {
    size_t series = runs->likelihood.errors->count, m = length_of(runs);
    HMS_ARCHIVE_FIXED(archive, "memories", runs->likelihood.memories, series);
    HMS_ARCHIVE_FIXED(archive, "sizes", runs->likelihood.sizes, series);
    HMS_ARCHIVE_GROWING(archive, "runs", runs->runs, runs->count);
    runs->points = archive_rows(archive, "points", runs->points, &runs->count, runs->n);
    runs->sums = archive_rows(archive, "sums", runs->sums, &runs->count, series);
    runs->coordinates =
        archive_rows(archive, "coordinates", runs->coordinates, &runs->count, runs->room);
    HMS_ARCHIVE(archive, "best", runs->best);
    HMS_ARCHIVE_FIXED(archive, "best_residuals", runs->best_residuals, m);
    HMS_ARCHIVE_FIXED(archive, "origin", runs->origin, m);
    runs->basis = archive_rows(archive, "basis", runs->basis, &runs->rank, m);
}

double hms_runs_distance(const hms_runs *runs, size_t one, size_t other) {
    return sqrt(hms_squared_distance(runs->coordinates + one * runs->room,
                                     runs->coordinates + other * runs->room, runs->rank));
}

size_t hms_runs_principal(const hms_runs *runs, const size_t *indexes, const double *weights,
                          size_t count, const double *centre, double least, double *directions) {
    size_t rank = runs->rank, large = 0;
    if (!rank)
        return 0;
    double *rows = hms_doubles(count * rank), *values = hms_doubles(rank);
    double total = hms_norm(weights, count);
    for (size_t k = 0; k < count; k++)
        for (size_t j = 0; j < rank; j++)
            rows[k * rank + j] =
                weights[k] / total * (runs->coordinates[indexes[k] * runs->room + j] - centre[j]);
    hms_multiply_at_b(rows, rows, rank, count, rank, directions);
    cblas_dscal(rank * rank, -1, directions, 1);
    hms_symmetric_eigen(directions, rank, values);
    while (large < rank && -values[large] > least * least)
        large++;
    free(values);
    free(rows);
    return large;
}

/* Makes room in a full basis by dropping the directions that good runs use least. */
static void compress(hms_runs *runs) {
    size_t rank = runs->rank, kept = 2 * rank / 3, count = runs->count, m = length_of(runs);
    size_t *indexes = hms_alloc(count, sizeof *indexes);
    double *weights = hms_doubles(count), *directions = hms_doubles(rank * rank);
    double *row = hms_doubles(rank), *basis = hms_doubles(kept * m);
    for (size_t k = 0; k < count; k++) {
        indexes[k] = k;
        weights[k] = 1 / fmax(runs->runs[k].sum - runs->runs[runs->best].sum, 50);
    }
    hms_runs_principal(runs, indexes, weights, count, row, 0, directions);
    hms_multiply(directions, runs->basis, kept, rank, m, basis);
    for (size_t k = 0; k < count; k++) {
        hms_multiply(directions, runs->coordinates + k * rank, kept, rank, 1, row);
        memcpy(runs->coordinates + k * rank, row, rank * sizeof *row);
    }
    free(runs->basis);
    runs->basis = basis;
    runs->rank = kept;
    free(row);
    free(directions);
    free(weights);
    free(indexes);
}

/* Gram and Schmidt's method, twice over where the rest becomes a new direction. Ruins `rest`. */
static void express(hms_runs *runs, double *rest, double *coordinates) {
    size_t m = length_of(runs), rank = runs->rank;
    double *part = hms_doubles(runs->room), least = fmax(TOLERANCE, 1e-9 * hms_norm(rest, m));
    for (int round = 0; rank && round < 2 && (!round || hms_norm(rest, m) > least); round++) {
        cblas_dgemv(CblasRowMajor, CblasNoTrans, rank, m, 1, runs->basis, m, rest, 1, 0, part, 1);
        cblas_dgemv(CblasRowMajor, CblasTrans, rank, m, -1, runs->basis, m, part, 1, 1, rest, 1);
        hms_add_scaled(coordinates, 1, part, rank);
    }
    free(part);
    double length = hms_norm(rest, m);
    if (length <= least || rank == runs->room)
        return;
    runs->basis = hms_resize(runs->basis, ++runs->rank * m, sizeof *runs->basis);
    for (size_t i = 0; i < m; i++)
        runs->basis[rank * m + i] = rest[i] / length;
    coordinates[rank] = length;
}

void hms_runs_renew(hms_runs *runs, size_t index, const double *residuals) {
    const hms_error_model *errors = runs->likelihood.errors;
    size_t m = length_of(runs);
    hms_run *run = &runs->runs[index];
    double *standard = hms_doubles(m), *sums = runs->sums + index * errors->count;
    if (runs->rank == runs->room && runs->room < m)
        compress(runs);
    hms_likelihood_standardise(&runs->likelihood, residuals, standard);
    for (size_t s = 0; s < errors->count; s++)
        sums[s] = pow(hms_norm(standard + errors->series[s].first, errors->series[s].count), 2);
    if (hms_dot(standard, standard, m) < 1e100) {
        run->sum = hms_dot(standard, standard, m);
        run->density = hms_log_likelihood(&runs->likelihood, sums);
        hms_add_scaled(standard, -1, runs->origin, m);
        express(runs, standard, runs->coordinates + index * runs->room);
    }
    if (run->density >= runs->runs[runs->best].density) {
        runs->best = index;
        memcpy(runs->best_residuals, residuals, m * sizeof *residuals);
    }
    free(standard);
}

void hms_runs_restart(hms_runs *runs) {
    hms_likelihood_standardise(&runs->likelihood, runs->best_residuals, runs->origin);
    runs->rank = 0;
    for (size_t k = 0; k < runs->count; k++) {
        runs->runs[k].density = -INFINITY;
        runs->runs[k].sum = INFINITY;
        memset(runs->coordinates + k * runs->room, 0, runs->room * sizeof(double));
    }
}

static double *add_row(double *rows, size_t count, size_t width) {
    rows = hms_grow(rows, count, width * sizeof *rows);
    memset(rows + count * width, 0, width * sizeof *rows);
    return rows;
}

void hms_runs_add(hms_runs *runs, uint64_t id, const double *point, const double *residuals) {
    size_t index = runs->count;
    if (!index) {
        hms_likelihood_adapt(&runs->likelihood, residuals, runs->n, true);
        hms_likelihood_standardise(&runs->likelihood, residuals, runs->origin);
    }
    runs->points = add_row(runs->points, index, runs->n);
    runs->sums = add_row(runs->sums, index, runs->likelihood.errors->count);
    runs->coordinates = add_row(runs->coordinates, index, runs->room);
    memcpy(runs->points + index * runs->n, point, runs->n * sizeof *point);
    HMS_PUSH(runs->runs, runs->count, (hms_run){.id = id, .density = -INFINITY, .sum = INFINITY});
    if (residuals)
        hms_runs_renew(runs, index, residuals);
}
