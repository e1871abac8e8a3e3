#include "solvers/population/cmaes/lq_model.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/population/ranking.h"
#include "support/memory.h"

/* With more parameters the model has no mixed terms: a fit would take milliseconds. */
enum { MOST_MIXED = 12 };

/* The best point weighs so many times as much as the worst. */
static const double BEST_WEIGHT = 20;
/* Points remembered for each term, and the part of them that counts, from the best. */
static const double MEMORY = 2;
static const double USED_PART = 0.75;
/* A model needs so many points for each term. */
static const double LEAST_EXCESS = 1.1;

struct hms_lq_model {
    size_t n;
    size_t capacity; /* Of the memory, which is a ring. */
    uint64_t seen;
    double *points, *objectives;
    hms_gaussian frame;   /* The distribution at the last fit. */
    size_t terms;         /* 1, the coordinates, their squares, their products; 0 for no model. */
    double *coefficients; /* [most_terms] */
};

static size_t most_terms(size_t n) {
    return n <= MOST_MIXED ? (n + 1) * (n + 2) / 2 : 2 * n + 1;
}

hms_lq_model *hms_lq_model_new(size_t n) {
    hms_lq_model *model = hms_alloc(1, sizeof *model);
    size_t capacity = MEMORY * (most_terms(n) + 4);
    *model = (hms_lq_model){.n = n,
                            .capacity = capacity,
                            .points = hms_alloc(capacity * n, sizeof(double)),
                            .objectives = hms_alloc(capacity, sizeof(double)),
                            .frame = hms_gaussian_make(n),
                            .coefficients = hms_alloc(most_terms(n), sizeof(double))};
    return model;
}

void hms_lq_model_destroy(hms_lq_model **model) {
    if (!*model)
        return;
    free((*model)->points);
    free((*model)->objectives);
    free((*model)->coefficients);
    hms_gaussian_free(&(*model)->frame);
    free(*model);
    *model = NULL;
}

void hms_lq_model_forget(hms_lq_model *model) {
    model->seen = model->terms = 0;
}

static size_t remembered(const hms_lq_model *model) {
    return model->seen < model->capacity ? model->seen : model->capacity;
}

void hms_lq_model_remember(hms_lq_model *model, const double *point, double objective) {
    if (isinf(objective))
        return;
    size_t slot = model->seen++ % model->capacity;
    memcpy(model->points + slot * model->n, point, model->n * sizeof *point);
    model->objectives[slot] = objective;
}

/* The terms of points[count][n], as [count][terms]. The caller frees them. */
static double *terms_of(const hms_lq_model *model, const double *points, size_t count) {
    size_t n = model->n;
    double *offsets = hms_copy(points, count * n, sizeof *offsets);
    double *rows = hms_alloc(count * model->terms, sizeof *rows), *term = rows;
    for (size_t k = 0; k < count * n; k++)
        offsets[k] -= model->frame.mean[k % n];
    hms_gaussian_whiten(&model->frame, offsets, count);
    for (const double *z = offsets; z < offsets + count * n; z += n) {
        *term++ = 1;
        for (size_t i = 0; i < n; i++)
            *term++ = z[i];
        for (size_t i = 0; i < n && model->terms > n + 1; i++)
            *term++ = z[i] * z[i];
        for (size_t i = 0; i < n && model->terms > 2 * n + 1; i++)
            for (size_t j = 0; j < i; j++)
                *term++ = z[i] * z[j];
    }
    free(offsets);
    return rows;
}

/* Uses up the rows. Only the `used` best of the points count. */
static bool solve(hms_lq_model *model, double *rows, size_t used) {
    size_t count = remembered(model), p = model->terms, *order = hms_alloc(count, sizeof *order);
    double *normal = hms_alloc(p * p, sizeof *normal);
    hms_order_by(model->objectives, count, order);
    memset(model->coefficients, 0, p * sizeof(double));
    for (size_t rank = 0; rank < count; rank++) {
        double *row = rows + order[rank] * p;
        double weight = rank < used ? BEST_WEIGHT - (BEST_WEIGHT - 1) * rank / used : 0;
        double rise = model->objectives[order[rank]] - model->objectives[order[0]];
        cblas_dscal(p, weight, row, 1);
        cblas_daxpy(p, weight * rise, row, 1, model->coefficients, 1);
    }
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, p, count, 1, rows, p, 0, normal, p);
    for (size_t i = 0; i < p; i++)
        normal[i * p + i] *= 1 + 1e-12;
    bool solved =
        LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', p, 1, normal, p, model->coefficients, p) == 0;
    free(normal);
    free(order);
    return solved && isfinite(cblas_dasum(p, model->coefficients, 1));
}

static double agreement(const hms_lq_model *model, size_t count) {
    double *values = hms_alloc(2 * count, sizeof *values), *truth = values + count, sum = 0;
    double *points = hms_alloc(count * model->n, sizeof *points);
    for (size_t k = 0; k < count; k++) {
        size_t slot = (model->seen - 1 - k) % model->capacity;
        memcpy(points + k * model->n, model->points + slot * model->n, model->n * sizeof *points);
        truth[k] = model->objectives[slot];
    }
    hms_lq_model_predict(model, points, count, values);
    for (size_t k = 0; k < count; k++)
        for (size_t j = 0; j < k; j++)
            sum += ((values[k] > values[j]) - (values[k] < values[j])) *
                   ((truth[k] > truth[j]) - (truth[k] < truth[j]));
    free(points);
    free(values);
    return 2 * sum / (count * (count - 1.0));
}

double hms_lq_model_fit(hms_lq_model *model, const hms_gaussian *gaussian, size_t count) {
    size_t n = model->n, known = remembered(model), sizes[] = {n + 1, 2 * n + 1, most_terms(n)};
    model->terms = 0;
    for (size_t k = 0; k < HMS_COUNT(sizes); k++)
        model->terms = known >= LEAST_EXCESS * sizes[k] + 1 ? sizes[k] : model->terms;
    if (!model->terms)
        return -1;
    memcpy(model->frame.mean, gaussian->mean, n * sizeof(double));
    memcpy(model->frame.factor, gaussian->factor, n * n * sizeof(double));
    model->frame.sigma = gaussian->sigma;
    double *rows = terms_of(model, model->points, known);
    if (!solve(model, rows, fmax(USED_PART * known, LEAST_EXCESS * model->terms + 1)))
        model->terms = 0;
    free(rows);
    return model->terms ? agreement(model, count < known ? count : known) : -1;
}

void hms_lq_model_predict(const hms_lq_model *model, const double *points, size_t count,
                          double *values) {
    memset(values, 0, count * sizeof *values);
    if (!model->terms)
        return;
    double *rows = terms_of(model, points, count);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, count, model->terms, 1, rows, model->terms,
                model->coefficients, 1, 0, values, 1);
    free(rows);
}

bool hms_lq_model_bottom(const hms_lq_model *model, double *point) {
    size_t n = model->n;
    if (model->terms <= n + 1)
        return false;
    double *hessian = hms_alloc(n * n, sizeof *hessian);
    const double *mixed = model->coefficients + 2 * n + 1;
    for (size_t i = 0; i < n; i++) {
        point[i] = -model->coefficients[1 + i];
        hessian[i * n + i] = 2 * model->coefficients[1 + n + i];
        for (size_t j = 0; j < i && model->terms > 2 * n + 1; j++)
            hessian[i * n + j] = *mixed++;
    }
    bool is_bowl = LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', n, 1, hessian, n, point, n) == 0;
    free(hessian);
    hms_gaussian_colour(&model->frame, point, 1);
    cblas_daxpy(n, 1, model->frame.mean, 1, point, 1);
    return is_bowl && isfinite(cblas_dasum(n, point, 1));
}

void hms_lq_model_archive(hms_lq_model *model, hms_archive *archive) {
    HMS_ARCHIVE(archive, "seen", model->seen);
    HMS_ARCHIVE_FIXED(archive, "memory", model->points, remembered(model) * model->n);
    HMS_ARCHIVE_FIXED(archive, "memory_objectives", model->objectives, remembered(model));
    /* A generation that follows a rest is drawn with the last fit. */
    HMS_ARCHIVE(archive, "terms", model->terms);
    HMS_ARCHIVE_FIXED(archive, "coefficients", model->coefficients, most_terms(model->n));
    HMS_ARCHIVE_FIXED(archive, "frame_mean", model->frame.mean, model->n);
    HMS_ARCHIVE_FIXED(archive, "frame_factor", model->frame.factor, model->n * model->n);
    HMS_ARCHIVE(archive, "frame_sigma", model->frame.sigma);
}
