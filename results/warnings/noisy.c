/* What a review of the best point found. */
#include "problem/trial/noise.h"
#include "results/warnings/warnings.h"
#include "support/buffer.h"

static void warn_of_chance(const hms_result *result, Hms__Warnings **warnings) {
    const Hms__Review *review = result->review;
    hms_buffer mean = {0};
    if (result->averaged && review->calls > 1)
        hms_buffer_format(&mean,
                          " The objective of the best minimum is the mean of %u calls, whose "
                          "standard deviation is %.2g.",
                          review->calls, review->scatter);
    hms_warn(warnings, "stochastic", HMS_STOCHASTIC "%s", mean.size ? mean.data : "");
    hms_buffer_free(&mean);
}

void hms_warn_of_noise(const hms_result *result, Hms__Warnings **warnings) {
    if (result->review && result->review->stochastic)
        warn_of_chance(result, warnings);
    /* A search that has got further without converging is likely to be on the same ground. */
    const hms_result_minimum *best = &result->minima[0];
    const Hms__Review *review = best->converged ? best->review : result->review;
    hms_buffer names = {0};
    for (size_t j = 0; review && j < review->rough.len && j < result->space->n; j++)
        if (review->rough.data[j])
            hms_buffer_format(&names, "%s%s", names.size ? ", " : "", hms_result_name(result, j));
    if (names.size)
        hms_warn(warnings, "rough",
                 "The objective has steps or kinks at the minimum, along %s. Any intervals are "
                 "from slopes taken across them, and are approximate. Look for thresholds, loose "
                 "solver tolerances or too few printed digits in the model.",
                 names.data);
    hms_buffer_free(&names);
}
