#include "problem/output_codes.h"

#include <math.h>

#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/warnings.h"
#include "support/missing.h"

/* The data may mark their gaps with 0 or -1, which a model may well mean. */
static const double SMALLEST_CODE = 99;
static const double SMALLEST_OBJECTIVE_CODE = 999, HUGE_CODE = 1e19;

static bool is_parameter(const Hms__Problem *problem, const double *x, double value) {
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (fabs(x[i]) == fabs(value))
            return true;
    return false;
}

typedef struct {
    double lowest, highest;
} range;

static range range_without_codes(const Hms__Series *series, const double *outputs) {
    range found = {INFINITY, -INFINITY};
    for (size_t i = series->first; i < series->first + series->count; i++)
        if (!hms_is_missing_code(outputs[i]))
            found = (range){fmin(found.lowest, outputs[i]), fmax(found.highest, outputs[i])};
    return found;
}

/* A number like the measurement, or like the other outputs, is taken as meant. SIZE_MAX if none. */
static size_t find_code(const Hms__Problem *problem, const Hms__Series *series, const double *x,
                        const double *outputs) {
    const Hms__Observations *observations = problem->observations;
    range others = {NAN, NAN};
    for (size_t i = series->first; i < series->first + series->count; i++) {
        double value = outputs[i];
        if (!(fabs(value) >= SMALLEST_CODE) || !hms_observation_counts(observations, i))
            continue;
        if (hms_is_among_codes(value, series->missing, series->n_missing))
            return i;
        double ratio = value / observations->values[i];
        if ((ratio > 0.1 && ratio < 10) || !hms_is_missing_code(value))
            continue;
        others = isnan(others.lowest) ? range_without_codes(series, outputs) : others;
        if (hms_is_code_beside(value, others.lowest, others.highest) &&
            !is_parameter(problem, x, value))
            return i;
    }
    return SIZE_MAX;
}

/* A code on the bad side is a penalty, and does no harm. */
static bool would_win(const Hms__Problem *problem, const double *x, double objective) {
    bool counts = false; /* With integers, -999 is a number like any other. */
    for (size_t i = 0; i < problem->n_parameters; i++)
        counts |= problem->parameters[i]->integer;
    double least = counts ? HUGE_CODE : SMALLEST_OBJECTIVE_CODE;
    return hms_problem_signed(problem, objective) <= -least && hms_is_missing_code(objective) &&
           !is_parameter(problem, x, objective);
}

static hms_call_status refuse(const char *advice, Hms__Warnings **warnings, const hms_error *why) {
    if (advice && !hms_warnings_have(*warnings, "missing-code"))
        hms_warn(warnings, "missing-code", "The model's %s. Such calls count as failed. %s.",
                 why->text, advice);
    return HMS_CALL_NOT_FINITE;
}

hms_call_status hms_output_codes_check(const Hms__Problem *problem, const double *x,
                                       const double *outputs, Hms__Warnings **warnings,
                                       hms_error *why) {
    const Hms__Observations *observations = problem->observations;
    if (!observations && would_win(problem, x, *outputs)) {
        hms_fail(why, HMS_FAILED, "output 1 is %g, a code for a missing value", *outputs);
        return refuse("If it is meant as a number, add a constant to the objective", warnings, why);
    }
    for (size_t k = 0; observations && k < hms_series_count(observations); k++) {
        Hms__Series series = hms_series_get(observations, k);
        size_t row = find_code(problem, &series, x, outputs);
        if (row == SIZE_MAX)
            continue;
        const char *name = observations->n_names ? observations->names[row] : "";
        hms_fail(why, HMS_FAILED, "output %zu%s%s%s is %g, a code for a missing value", row + 1,
                 *name ? " (" : "", name, *name ? ")" : "", outputs[row]);
        return refuse(hms_is_among_codes(outputs[row], series.missing, series.n_missing)
                          ? NULL
                          : "If that is expected, name the code under observations.missing, or "
                            "give that observation no weight",
                      warnings, why);
    }
    return HMS_CALL_OK;
}
