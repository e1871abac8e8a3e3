#include "results/uncertainty/intervals.h"

#include <math.h>

#include "agents/common/packing.h"
#include "problem/objective/errors.h"
#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "results/uncertainty/slopes.h"
#include "solvers/inference/sandwich.h"

/* Only the best minima have their slopes rebuilt, and only if those take no more numbers than this.
 * The others' intervals are the cautious ones of hms_sandwich_factor(). */
enum { MOST_REBUILT = 10, MOST_SLOPES = 30000000, LEAST_DIGITS = 7, MOST_DIGITS = 16 };

/* Standard errors below this share of the values are those of an exact fit. */
static const double EXACT = 1e-6;
/* Evidence of autocorrelation below this is not worth weighing with the slopes. */
static const double FAINT_EVIDENCE = 0.3;
/* Singular values of the slopes below these are errors of the differences; the second is for a fit
 * that is known to have such. */
static const double LEAST_SINGULAR = 1e-9, LEAST_IF_DEFICIENT = 1e-4;

/* The caller frees them. */
static double *residuals_of(const hms_result *result, const Hms__Evaluation *whole) {
    double *residuals = hms_alloc(result->n_residuals, sizeof *residuals);
    hms_objective *objective = hms_objective_new(result->problem);
    hms_objective_value(objective, whole->values, whole->outputs, residuals);
    hms_objective_destroy(&objective);
    return residuals;
}

static void find_autocorrelations(hms_result *result) {
    const hms_error_model *errors = &result->errors;
    double *residuals = residuals_of(result, result->best);
    double *pulls = hms_alloc(errors->n_residuals, sizeof *pulls);
    result->autocorrelations = hms_alloc(errors->count, sizeof *result->autocorrelations);
    for (size_t s = 0; s < errors->count; s++) {
        hms_error_pulls(&errors->series[s], residuals + errors->series[s].first, pulls);
        result->autocorrelations[s] = hms_autocorrelation_of(&errors->series[s], pulls, NULL, 0);
    }
    free(pulls);
    free(residuals);
}

/* Whether the covariance is simply a multiple of the inverse of J'J. */
static bool is_plain(const hms_result *result) {
    const hms_error_model *errors = &result->errors;
    for (size_t s = 0; s < errors->count; s++) {
        const hms_error_series *series = &errors->series[s];
        bool may_remember = series->errors == HMS_ERRORS_AR1 ||
                            (series->errors == HMS_ERRORS_AUTO &&
                             result->autocorrelations[s].evidence > FAINT_EVIDENCE);
        if (series->loss || may_remember ||
            (errors->count > 1 && !(series->known_size && series->share == 1)))
            return false;
    }
    return true;
}

static void scale_plainly(const hms_result *result, hms_result_minimum *minimum) {
    const hms_error_series *series = result->errors.series;
    double spare = (double)result->n_residuals - (double)result->space->n -
                   (double)hms_count_inequalities(result->problem->observations);
    minimum->spread.degrees = series->known_size ? INFINITY : spare;
    minimum->spread.factor = series->known_size ? series->share
                             : spare > 0        ? minimum->evaluation->objective / spare
                                                : NAN;
}

/* The search's own covariance is the more exact where parameters are strongly correlated, so the
 * rebuilt slopes only say by how much it widens. */
static void take_sandwich(hms_result_minimum *minimum, hms_sandwich *sandwich) {
    size_t n = sandwich->n;
    const double *known = minimum->shape.covariance;
    for (size_t j = 0; j < n; j++) {
        double correction = known ? sqrt(known[j * n + j] / sandwich->plain[j]) : NAN;
        for (size_t i = 0; isfinite(correction) && i < n; i++) {
            sandwich->covariance[i * n + j] *= correction;
            sandwich->covariance[j * n + i] *= correction;
        }
    }
    minimum->spread = (hms_spread){
        .factor = 1, .covariance = sandwich->covariance, .own_degrees = sandwich->degrees};
    free(sandwich->plain);
}

static bool has_undetermined(const hms_result_minimum *minimum, size_t n) {
    for (size_t j = 0; minimum->shape.undetermined && j < n; j++)
        if (minimum->shape.undetermined[j])
            return true;
    return false;
}

static void find_spread(const hms_result *result, hms_result_minimum *minimum, hms_reader *reader) {
    size_t n = result->space->n;
    hms_error error;
    Hms__Evaluation *whole = hms_reader_evaluation(reader, minimum->evaluation->id, &error);
    if (!whole)
        return;
    double *residuals = residuals_of(result, whole);
    bool is_rebuilt =
        minimum - result->minima < MOST_REBUILT && whole->n_outputs * n <= MOST_SLOPES;
    hms_slopes slopes = is_rebuilt ? hms_slopes_at(result, minimum, reader) : (hms_slopes){0};
    if (slopes.residuals) {
        hms_sandwich sandwich =
            hms_sandwich_of(&result->errors, residuals, slopes.residuals, n,
                            has_undetermined(minimum, n) ? LEAST_IF_DEFICIENT : LEAST_SINGULAR);
        take_sandwich(minimum, &sandwich);
    } else {
        minimum->spread.factor =
            hms_sandwich_factor(&result->errors, residuals, n, &minimum->spread.degrees);
    }
    hms_slopes_free(&slopes);
    free(residuals);
    hms_message_free(whole);
}

void hms_result_find_spreads(hms_result *result, hms_reader *reader) {
    for (size_t k = 0; k < result->n_minima; k++)
        result->minima[k].spread.factor = NAN;
    if (!result->n_residuals || !result->best || hms_problem_has_kge(result->problem))
        return;
    find_autocorrelations(result);
    bool plain = is_plain(result);
    for (hms_result_minimum *each = result->minima; each < result->minima + result->n_minima;
         each++)
        if (plain)
            scale_plainly(result, each);
        else if (each->shape.covariance)
            find_spread(result, each, reader);
}

bool hms_result_is_exact(const hms_result *result) {
    const hms_result_minimum *best = &result->minima[0];
    const hms_space *space = result->space;
    for (size_t j = 0; j < space->n; j++) {
        double value = best->evaluation->values[j];
        double size = fmax(fabs(value), space->axes[j].log ? 0 : 1e-3 * space->extent[j]);
        if (hms_standard_error(space, value, best->shape, best->spread, j) > EXACT * size)
            return false;
    }
    return best->shape.covariance;
}

int hms_result_digits(const hms_result *result, const hms_result_minimum *minimum, size_t axis) {
    const hms_axis *bounds = &result->space->axes[axis];
    if (bounds->integer)
        return MOST_DIGITS;
    double value = minimum->evaluation->values[axis];
    double error = hms_standard_error(result->space, value, minimum->shape, minimum->spread, axis);
    double narrowness =
        fmax(fabs(bounds->lower), fabs(bounds->upper)) / (bounds->upper - bounds->lower);
    double digits = LEAST_DIGITS + (narrowness >= 10 ? fmin(floor(log10(narrowness)), 9) : 0);
    /* An exact fit's standard errors are those of rounding, and would ask for every digit. */
    double needed = floor(log10(fabs(value))) - floor(log10(error)) + 3;
    return (int)(needed > digits && needed < MOST_DIGITS ? needed : digits);
}
