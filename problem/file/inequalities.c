/* `less_than` and `greater_than` of a block of observations. */
#include <math.h>

#include "problem/file/block.h"
#include "problem/observations.h"
#include "support/memory.h"

static bool read_limit(const hms_block *block, const hms_per_row *items, size_t row,
                       double *limit) {
    *limit = NAN;
    if (items->entry && !hms_per_row_number(items, row, HMS_GAPS_AS_NAN, limit, block->error))
        return false;
    if (isnan(*limit) || isfinite(hms_series_transform(block->series, *limit)))
        return true;
    hms_fail(block->error, HMS_BAD_INPUT,
             "the limit %g is outside the range that the transform takes", *limit);
    return hms_per_row_blame(items, row, block->error);
}

/* A row with a limit needs no measurement, and is drawn at its limit then. */
static bool read_row(const hms_block *block, const hms_per_row limits[2], size_t row) {
    Hms__Observations *own = block->observations;
    double low, high;
    if (!read_limit(block, &limits[0], row, &low) || !read_limit(block, &limits[1], row, &high))
        return false;
    if (low > high) {
        hms_fail(block->error, HMS_BAD_INPUT, "nothing is greater than %g and less than %g", low,
                 high);
        return hms_per_row_blame(&limits[0], row, block->error);
    }
    HMS_PUSH(own->at_least, own->n_at_least, isnan(low) && !isnan(high) ? -INFINITY : low);
    HMS_PUSH(own->at_most, own->n_at_most, isnan(high) && !isnan(low) ? INFINITY : high);
    if (isnan(own->values[row]))
        own->values[row] = fmax(low, high);
    return true;
}

bool hms_read_inequalities(const hms_block *block) {
    const hms_entry *entries[] = {hms_entry_get(block->section, "greater_than"),
                                  hms_entry_get(block->section, "less_than")};
    if (!entries[0] && !entries[1])
        return true;
    if (block->series->objective != HMS__SERIES__OBJECTIVE__SSE)
        return hms_entry_fail(entries[!entries[0]], block->error,
                              "NSE and KGE take no inequalities; use 'objective: sse'");
    hms_per_row limits[2];
    for (size_t k = 0; k < 2; k++)
        if (!hms_per_row_open(&limits[k], entries[k], block->table, block->rows, block->error))
            return false;
    for (size_t row = 0; row < block->rows; row++)
        if (!read_row(block, limits, row))
            return false;
    return true;
}
