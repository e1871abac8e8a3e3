#include "results/uncertainty/reviewed.h"

#include <math.h>

#include "agents/common/packing.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"

/* A point is on the basin's slope if its objective has risen by this share of what the basin's
 * shape foretells, less so many times the noise. */
static const double SLOPE_SHARE = 0.25, NOISES = 5;
/* On rough ground, a rise of this many variances of the errors is still the bottom. */
static const double BOTTOM = 4;

/* The rise that the reviewed shape foretells at a minimum. */
static double rise_at(const hms_result *result, const hms_result_minimum *minimum) {
    const Hms__Individual *bottom = result->review->minimum;
    size_t n = result->space->n;
    double *point = hms_doubles(n), rise;
    hms_space_point(result->space, minimum->evaluation->values, point);
    if (bottom->n_covariance) {
        double *factor = hms_copy(bottom->covariance, n * n, sizeof *factor);
        hms_cholesky_anyhow(factor, n);
        hms_whiten_points(point, 1, n, bottom->point, factor, point);
        rise = hms_dot(point, point, n);
        free(factor);
    } else {
        rise = hms_space_distance(result->space, point, bottom->point) < 0.01 ? 0 : INFINITY;
    }
    free(point);
    return rise;
}

static bool is_rough(const Hms__Review *review) {
    for (size_t j = 0; j < review->rough.len; j++)
        if (review->rough.data[j])
            return true;
    return false;
}

static double tolerance(const hms_result *result) {
    const Hms__Review *review = result->review;
    double spare = fmax((double)result->n_residuals - (double)result->space->n, 1);
    double variance = result->n_residuals ? review->minimum->objective / spare : 0;
    return NOISES * review->scatter + BOTTOM * variance;
}

/* Whether it is where the review began, or one of the steps that it took from there. */
static bool was_reviewed(const Hms__Review *review, const hms_result_minimum *minimum) {
    for (size_t k = 0; k < review->n_pairs; k++)
        if (review->pairs[k] == minimum->evaluation->id)
            return true;
    return minimum->evaluation->id == review->began_at;
}

/* Another basin's bottom lies far below the slope of this one. A plateau does too. */
static bool is_in_basin(const hms_result *result, const hms_result_minimum *minimum) {
    double rise = minimum->evaluation->objective - result->review->minimum->objective;
    return was_reviewed(result->review, minimum) ||
           SLOPE_SHARE * rise_at(result, minimum) <= fmax(rise, 0) + tolerance(result);
}

static void give_shape(const hms_result *result, hms_result_minimum *minimum) {
    const Hms__Individual *bottom = result->review->minimum;
    minimum->review = result->review;
    if (bottom->n_covariance && result->n_residuals)
        minimum->shape =
            (hms_local_search_shape){bottom->covariance, (const bool *)bottom->undetermined.data};
}

static void drop_basin(hms_result *result, size_t kept) {
    hms_result_minimum *minima = result->minima;
    for (size_t k = result->n_minima; k-- > kept + 1;) {
        if (!is_in_basin(result, &minima[k]))
            continue;
        minima[kept].converged |= minima[k].converged;
        if (minima[k].found_at < minima[kept].found_at)
            minima[kept].found_at = minima[k].found_at;
        HMS_REMOVE(result->minima, result->n_minima, k);
    }
}

static void replace_lucky_draw(hms_result *result, size_t index, hms_reader *reader) {
    const Hms__Review *review = result->review;
    hms_error error;
    result->averaged = hms_reader_evaluation(reader, review->minimum->evaluation, &error);
    if (!result->averaged)
        return;
    result->averaged->objective = review->minimum->objective;
    result->minima[index].evaluation = result->averaged;
    result->minima[index].converged |= review->minimum->n_covariance > 0;
}

void hms_result_apply_review(hms_result *result, hms_reader *reader) {
    const Hms__Review *review = result->review;
    size_t first = 0;
    while (review && first < result->n_minima && !is_in_basin(result, &result->minima[first]))
        first++;
    if (!review || first == result->n_minima)
        return;
    hms_result_minimum *minimum = &result->minima[first];
    double gain = review->minimum->objective - minimum->evaluation->objective;
    /* The search has gone on to something far better, which the review does not describe. */
    if (gain > 10 * tolerance(result) && !was_reviewed(review, minimum))
        return;
    bool is_noisy = review->stochastic || is_rough(review);
    if (is_noisy || !minimum->shape.covariance)
        give_shape(result, minimum);
    if (is_noisy)
        drop_basin(result, first);
    if (review->stochastic)
        replace_lucky_draw(result, first, reader);
}
