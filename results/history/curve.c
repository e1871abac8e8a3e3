#include "results/history/curve.h"

#include <string.h>

#include "support/memory.h"

enum { MOST_STEPS = 2000, COUNTS_TOLD_APART = 800 };

/* Of the steps that no plot could tell apart, the last stays. */
static void merge_close_steps(hms_curve *curve) {
    uint64_t grain = curve->steps[curve->n_steps - 1].count / COUNTS_TOLD_APART + 1;
    size_t kept = 1;
    for (size_t k = 1; k < curve->n_steps; k++)
        if (k + 1 == curve->n_steps ||
            curve->steps[k].count / grain != curve->steps[k + 1].count / grain)
            curve->steps[kept++] = curve->steps[k];
    curve->n_steps = kept;
}

void hms_curve_add(hms_curve *curve, hms_curve_step step) {
    size_t at = curve->n_steps;
    while (at && curve->steps[at - 1].count > step.count)
        at--;
    if (at && curve->steps[at - 1].objective <= step.objective)
        return;
    while (at < curve->n_steps && curve->steps[at].objective >= step.objective)
        HMS_REMOVE(curve->steps, curve->n_steps, at);
    HMS_PUSH(curve->steps, curve->n_steps, step);
    memmove(curve->steps + at + 1, curve->steps + at, (curve->n_steps - 1 - at) * sizeof step);
    curve->steps[at] = step;
    if (curve->n_steps > MOST_STEPS)
        merge_close_steps(curve);
}

void hms_curve_free(hms_curve *curve) {
    free(curve->steps);
    *curve = (hms_curve){0};
}

json_t *hms_curve_json(const hms_curve *curve, double sign) {
    json_t *steps = json_array();
    for (size_t k = 0; k < curve->n_steps; k++)
        json_array_append_new(steps,
                              json_pack("[Iff]", (json_int_t)curve->steps[k].count,
                                        curve->steps[k].time, sign * curve->steps[k].objective));
    return steps;
}
