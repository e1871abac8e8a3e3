/* 1 - KGE: the distance of the correlation, the ratio of spreads and the ratio of means from 1. */
#include <math.h>

#include "problem/objective/criterion.h"
#include "problem/objective/moments.h"
#include "support/memory.h"

/* The distance is a cone, whose curvature has no bound at a perfect fit. */
static const double LEAST_DISTANCE = 1e-15;

static double modelled(const Hms__Term *term, const double *residuals, size_t row) {
    return term->measured[row] + residuals[row] / term->weights[row];
}

static hms_moments moments_of(const Hms__Term *term, const double *residuals) {
    hms_moments moments = {0};
    for (size_t i = 0; i < term->count; i++)
        hms_moments_add(&moments, term->measured[i], modelled(term, residuals, i),
                        term->weights[i]);
    return moments;
}

static double add_distance(double sum, const Hms__Term *term, const double *residuals) {
    hms_moments moments = moments_of(term, residuals);
    return sum + term->share * hms_kge_distance(hms_moments_kge_parts(&moments));
}

/* Slopes [n] of the modelled series' mean, of the length of its weighted deviations, and of the
 * correlation. A flat series has only the first. */
typedef struct {
    double *mean, *length, *correlation;
} slopes;

static slopes find_slopes(const Hms__Term *term, const double *residuals, hms_quadratic *sum,
                          const hms_moments *moments) {
    size_t n = sum->n;
    slopes of = {hms_alloc(3 * n, sizeof(double)), NULL, NULL};
    of.length = of.mean + n;
    of.correlation = of.length + n;
    hms_kge_parts parts = hms_moments_kge_parts(moments);
    double by_length = parts.spread_ratio > 0 ? 1 / sqrt(moments->modelled_squares) : 0;
    double by_measured = 1 / sqrt(moments->measured_squares);
    for (size_t i = 0; i < term->count; i++) {
        double weight = term->weights[i];
        double u = weight * (modelled(term, residuals, i) - moments->modelled_mean) * by_length;
        double v = weight * (term->measured[i] - moments->measured_mean) * by_measured;
        const double *row = hms_quadratic_row(sum, i);
        for (size_t k = 0; k < n; k++) {
            double slope = row[k];
            of.mean[k] += weight * slope / moments->weight;
            of.length[k] += u * slope;
            of.correlation[k] += (v - parts.correlation * u) * slope * by_length;
        }
    }
    return of;
}

/* Gauss-Newton on the three parts alone would have rank 3. But 1 - correlation is itself half the
 * squared distance between the two series as unit vectors, which gives every turn of the modelled
 * one a curvature; so does a spread that is too large. */
static void add_quadratic(const Hms__Term *term, const double *residuals, hms_quadratic *sum) {
    hms_moments moments = moments_of(term, residuals);
    hms_kge_parts parts = hms_moments_kge_parts(&moments);
    slopes of = find_slopes(term, residuals, sum, &moments);
    double factor = term->share / fmax(hms_kge_distance(parts), LEAST_DISTANCE);
    double by_length = 1 / sqrt(moments.measured_squares), by_mean = 1 / moments.measured_mean;
    double turning =
        fmax(1 - parts.correlation, 0) + parts.spread_ratio * fmax(parts.spread_ratio - 1, 0);
    turning *=
        factor / (parts.spread_ratio > 0 ? moments.modelled_squares : moments.measured_squares);

    for (size_t i = 0; i < term->count; i++) {
        double deviation =
            term->weights[i] * (modelled(term, residuals, i) - moments.modelled_mean);
        double u = parts.spread_ratio > 0 ? deviation / sqrt(moments.modelled_squares) : 0;
        double *turn = hms_quadratic_row(sum, i);
        for (size_t k = 0; k < sum->n; k++)
            turn[k] -= term->weights[i] * of.mean[k] + u * of.length[k];
        hms_quadratic_add(sum, turn, 0, turning);
    }
    hms_quadratic_add(sum, of.correlation, factor * (parts.correlation - 1), factor);
    hms_quadratic_add(sum, of.length, factor * (parts.spread_ratio - 1) * by_length,
                      factor * by_length * by_length);
    hms_quadratic_add(sum, of.mean, factor * (parts.mean_ratio - 1) * by_mean,
                      factor * by_mean * by_mean);
    free(of.mean);
}

const hms_criterion hms_kge_criterion = {"kge", add_distance, add_quadratic, false};
