/* How a block's residuals are formed and counted. */
#include <math.h>

#include "problem/file/block_parts.h"
#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "support/memory.h"

/* A spread or a mean below this share of the values' size is their rounding. */
static const double ROUNDING = 1e-12;

static bool read_transform(const hms_entry *entry, Hms__Series *series, hms_error *error) {
    /* In the order of the message's enum. */
    static const char *const NAMES[] = {"none", "box-cox", "log", "sqrt"};
    size_t index = 0;
    if (entry && entry->node->kind == HMS_MAPPING &&
        !hms_entry_keys(entry, &NAMES[1], 1, "", error))
        return false;
    const hms_entry *lambda = hms_entry_get(entry, "box-cox");
    if (lambda) {
        series->transform = HMS__OBSERVATIONS__TRANSFORM__BOX_COX;
        return hms_entry_number(lambda, &series->lambda, error);
    }
    if (!hms_entry_word(entry, NAMES, HMS_COUNT(NAMES), &index, error))
        return false;
    series->transform = (Hms__Observations__Transform)index;
    return series->transform != HMS__OBSERVATIONS__TRANSFORM__BOX_COX ||
           hms_entry_fail(entry, error, "box-cox needs its exponent, as in {box-cox: 0.3}");
}

/* The words are in the order of the message's enums. */
bool hms_read_objective_keys(const hms_block *block) {
    static const char *const OBJECTIVES[] = {"sse", "nse", "kge"};
    static const char *const LOSSES[] = {"linear", "huber", "soft_l1", "cauchy"};
    static const char *const ERRORS[] = {"independent", "ar1", "auto"};
    static const char *const SWITCH[] = {"false", "true"};
    const hms_entry *section = block->section;
    Hms__Series *series = block->series;
    hms_error *error = block->error;
    size_t objective = 0, loss = 0, absolute = 0;
    size_t errors =
        hms_entry_get(section, "at") ? HMS__SERIES__ERRORS__AUTO : HMS__SERIES__ERRORS__INDEPENDENT;
    if (!hms_entry_word(hms_entry_get(section, "objective"), OBJECTIVES, HMS_COUNT(OBJECTIVES),
                        &objective, error) ||
        !hms_entry_word(hms_entry_get(section, "loss"), LOSSES, HMS_COUNT(LOSSES), &loss, error) ||
        !hms_entry_word(hms_entry_get(section, "errors"), ERRORS, HMS_COUNT(ERRORS), &errors,
                        error) ||
        !hms_entry_word(hms_entry_get(section, "absolute_sigma"), SWITCH, HMS_COUNT(SWITCH),
                        &absolute, error) ||
        !hms_entry_positive(hms_entry_get(section, "share"), &series->share, error) ||
        !read_transform(hms_entry_get(section, "transform"), series, error))
        return false;
    series->objective = (Hms__Series__Objective)objective;
    series->loss = (Hms__Series__Loss)loss;
    series->errors = (Hms__Series__Errors)errors;
    series->absolute_sigma = absolute;
    return !objective || !loss ||
           hms_entry_fail(hms_entry_get(section, "loss"), error,
                          "a 'loss' takes the place of the squares in 'objective: sse', and does "
                          "not go with %s",
                          OBJECTIVES[objective]);
}

static bool check_transformable(const hms_block *block) {
    const Hms__Observations *observations = block->observations;
    for (size_t row = 0; row < block->rows; row++)
        if (hms_observation_counts(observations, row) &&
            !isfinite(hms_series_transform(block->series, observations->values[row]))) {
            hms_fail(block->error, HMS_BAD_INPUT,
                     "the value %s is outside the range that the transform takes; choose another "
                     "transform, or make the row a gap",
                     hms_per_row_text(&block->values, row));
            hms_per_row_blame(&block->values, row, block->error);
            return block->table &&
                   hms_entry_blame(hms_entry_get(block->section, "transform"), block->error);
        }
    return true;
}

bool hms_check_objective(const hms_block *block) {
    if (!check_transformable(block))
        return false;
    if (block->series->objective == HMS__SERIES__OBJECTIVE__SSE)
        return true;
    const hms_entry *entry = hms_entry_get(block->section, "objective");
    hms_moments moments = hms_series_measured_moments(block->observations, block->series);
    double spread = sqrt(moments.measured_squares / moments.weight),
           mean = fabs(moments.measured_mean);
    if (!(spread > ROUNDING * mean) || !isfinite(spread))
        return hms_entry_fail(entry, block->error,
                              "%s divides by the spread of the measurements that count, but they "
                              "are all the same; use sse",
                              entry->node->text);
    return block->series->objective != HMS__SERIES__OBJECTIVE__KGE || mean > ROUNDING * spread ||
           hms_entry_fail(
               entry, block->error,
               "kge divides by the mean of the measurements that count, which is 0; use nse");
}
