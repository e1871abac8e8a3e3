/* Follow the trend: fits bowls through the parent and its mates, which are the nearest sites,
 * nearest first. The sites lie below the ripples, so they show the shape beneath. */
#include <lapacke.h>

#include "agents/computational/variation/variation.h"

/* The share of the values' variance that a bowl must explain. */
static const double LEAST_QUALITY = 0.3;

/* A bowl's axes are those of the box. One that the points do not explore stays as in the first. */
typedef struct {
    size_t n, count;
    const double *points; /* [count][n] */
    const double *values;
    bool round; /* One curvature for all axes, in place of one each. */
} bowl_data;

static size_t count_unknowns(size_t n, bool round) {
    return 1 + n + (round ? 1 : n);
}

/* 1, the offsets from the first point, and their squares. */
static void fill_terms(const bowl_data *data, size_t k, double scale, double *terms) {
    size_t n = data->n;
    terms[0] = 1;
    terms[1 + n] = 0;
    for (size_t i = 0; i < n; i++) {
        double offset = terms[1 + i] = (data->points[k * n + i] - data->points[i]) / scale;
        if (data->round)
            terms[1 + n] += offset * offset;
        else
            terms[1 + n + i] = offset * offset;
    }
}

/* A slight ridge leaves at zero whatever the points do not determine. */
static bool solve(const bowl_data *data, double scale, double *terms, double *coefficients) {
    size_t p = count_unknowns(data->n, data->round);
    double *normal = hms_alloc(p * p, sizeof *normal);
    for (size_t k = 0; k < data->count; k++) {
        fill_terms(data, k, scale, terms);
        for (size_t i = 0; i < p; i++) {
            coefficients[i] += terms[i] * (data->values[k] - data->values[0]);
            for (size_t j = 0; j <= i; j++)
                normal[i * p + j] += terms[i] * terms[j];
        }
    }
    for (size_t i = 0; i < p; i++)
        normal[i * p + i] += 1e-7 * data->count;
    int size = (int)p;
    bool solved =
        LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', size, 1, normal, size, coefficients, size) == 0;
    free(normal);
    return solved;
}

static double explained(const bowl_data *data, double scale, double *terms,
                        const double *coefficients) {
    size_t p = count_unknowns(data->n, data->round);
    double mean = 0, variance = 0, misfit = 0;
    for (size_t k = 0; k < data->count; k++)
        mean += data->values[k] / data->count;
    for (size_t k = 0; k < data->count; k++) {
        double error = data->values[k] - data->values[0];
        fill_terms(data, k, scale, terms);
        for (size_t i = 0; i < p; i++)
            error -= coefficients[i] * terms[i];
        misfit += error * error;
        variance += (data->values[k] - mean) * (data->values[k] - mean);
    }
    if (!(variance > 0))
        return -INFINITY;
    return data->count > p ? 1 - misfit / (data->count - p) / (variance / (data->count - 1)) : 0;
}

/* Fills bottom[n], inside the unit box, and returns the share of the values' variance that the
 * bowl explains, adjusted for its unknowns. Returns -INFINITY if it opens downwards. */
static double fit_bowl(const bowl_data *data, double *bottom) {
    size_t n = data->n, p = count_unknowns(n, data->round), upward = 0;
    double scale = 0;
    for (size_t k = 0; k < data->count; k++)
        scale += hms_squared_distance(data->points + k * n, data->points, n) / (data->count * n);
    scale = sqrt(scale);
    double *terms = hms_alloc(2 * p, sizeof *terms), *coefficients = terms + p;
    bool solved = scale > 0 && solve(data, scale, terms, coefficients);
    for (size_t i = 0; solved && i < n; i++) {
        double curvature = coefficients[1 + n + (data->round ? 0 : i)];
        double step = curvature > 0 ? -coefficients[1 + i] / (2 * curvature) : 0;
        bottom[i] = fmin(fmax(data->points[i] + scale * step, 0), 1);
        upward += curvature > 0;
    }
    double quality = 2 * upward > n ? explained(data, scale, terms, coefficients) : -INFINITY;
    free(terms);
    return isnan(quality) ? -INFINITY : quality;
}

/* A bowl through about `excess` times as many sites as it has unknowns. */
static void add_bottom(hms_variation *self, const Hms__Talk *call, bool round, double excess) {
    size_t unknowns = count_unknowns(self->n, round);
    if (call->n_objectives < fmax(excess / 2, 1) * unknowns)
        return;
    bowl_data data = {.n = self->n,
                      .count = fmin(excess * unknowns, call->n_objectives),
                      .points = call->probes,
                      .values = call->objectives,
                      .round = round};
    double quality = fit_bowl(&data, hms_variation_add(self, 0)->point);
    self->probes.count -= quality < (data.count == unknowns ? 0 : LEAST_QUALITY);
}

static void begin(hms_variation *self, const Hms__Talk *call) {
    for (int round = 1; round >= 0; round--) {
        add_bottom(self, call, round, 1.5);
        add_bottom(self, call, round, 4);
    }
}

const hms_variation_class hms_trend = {begin, hms_variation_offer_lowest};
