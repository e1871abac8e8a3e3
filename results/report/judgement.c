/* The rules behind the report's warnings. docs/watching.md states them. */
#include <math.h>

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "results/report/parts.h"

/* Of the data's own sum of squares: fits that differ by less are both exact. */
static const double EXACT_FIT = 1e-10;
/* For a scalar objective: shares of the best value, and of the way down from a typical one. */
static const double SAME_VALUE = 1e-4, SAME_DEPTH = 1e-6, TYPICAL_QUANTILE = 0.75;
/* An interval is too wide if it covers this many powers of ten. One
 * that is narrower than this share, of the bounds or of 1, is a value of 0 that is known. */
static const double WIDE_DECADES = 1, NEGLIGIBLE_SHARE = 1e-6;
/* An improvement counts as a discovery if it is more than this share of what is left. */
static const double NOTABLE_GAIN = 0.01;

static double size_of_data(const Hms__Observations *observations) {
    double sum = 0;
    for (size_t k = 0; observations && k < hms_series_count(observations); k++) {
        Hms__Series series = hms_series_get(observations, k);
        double scale = hms_series_scale(observations, &series);
        for (size_t i = series.first; i < series.first + series.count; i++)
            if (hms_observation_counts(observations, i))
                sum += pow(scale * observations->weights[i] *
                               hms_series_transform(&series, observations->values[i]),
                           2);
    }
    return sum;
}

/* Differences below this say nothing, whatever the noise. */
static double resolution(const hms_result *result, const hms_history *history) {
    if (result->n_residuals)
        return EXACT_FIT * size_of_data(result->problem->observations);
    double best = result->minima[0].evaluation->objective;
    double typical = hms_sample_quantile(history->sample, TYPICAL_QUANTILE);
    return fmax(SAME_VALUE * fabs(best), SAME_DEPTH * (typical - best));
}

size_t hms_count_equals(const hms_result *result, const hms_history *history) {
    if (!result->n_minima)
        return 0;
    double best = result->minima[0].evaluation->objective, margin = resolution(result, history);
    if (result->n_residuals > result->space->n) {
        /* What the objective rises by at the end of a 95% interval. */
        size_t freedom = result->n_residuals - result->space->n;
        margin = fmax(margin, pow(hms_student_95(freedom), 2) * best / (double)freedom);
    }
    double limit =
        fmax(best + margin, hms_problem_signed(result->problem, result->problem->stop->target));
    size_t count = 1;
    while (count < result->n_minima && result->minima[count].evaluation->objective <= limit)
        count++;
    return count;
}

hms_determination hms_judge_parameter(const hms_evidence *evidence, size_t minimum, size_t axis) {
    const hms_result *result = evidence->result;
    const hms_space *space = result->space;
    const bool *undetermined = result->minima[minimum].shape.undetermined;
    if (undetermined && undetermined[axis])
        return HMS_UNDETERMINED;
    double lower = evidence->uncertainties[minimum].lower[axis];
    double upper = evidence->uncertainties[minimum].upper[axis];
    double width = space->axes[axis].log ? log10(upper) - log10(lower) : upper - lower;
    double range = space->upper[axis] - space->lower[axis];
    /* Of an ensemble's parameters, few are expected to be determined. */
    if (!result->n_residuals || isnan(width) || result->estimate)
        return HMS_DETERMINED;
    if (evidence->uncertainties[minimum].vague[axis])
        return HMS_WIDE_FOR_BOUNDS;
    bool is_wide = space->axes[axis].log
                       ? width > WIDE_DECADES
                       : lower < 0 && upper > 0 && width > NEGLIGIBLE_SHARE * fmin(range, 1);
    return is_wide ? HMS_WIDE_FOR_VALUE : HMS_DETERMINED;
}

uint64_t hms_last_discovery(const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    const hms_curve *curve = &evidence->history->curves[evidence->history->n_curves - 1];
    double best = result->minima[0].evaluation->objective;
    double enough = best + fmax(NOTABLE_GAIN * fabs(best), resolution(result, evidence->history));
    size_t step = 0;
    while (step < curve->n_steps && curve->steps[step].objective > enough)
        step++;
    uint64_t last = step < curve->n_steps ? curve->steps[step].count : result->minima[0].found_at;
    for (size_t k = 1; k < evidence->n_equals; k++)
        last = result->minima[k].found_at > last ? result->minima[k].found_at : last;
    return last;
}
