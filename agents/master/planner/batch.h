/* Points that a tactic wants evaluated, in one stage or several. */
#ifndef HMS_PLANNER_BATCH_H
#define HMS_PLANNER_BATCH_H

#include <stdint.h>

#include "agents/master/planner/bandit.h"
#include "agents/master/planner/rows.h"

typedef struct {
    double value;
    uint64_t job; /* That is evaluating it, or 0. */
    size_t tag;   /* The tactic's own. */
    double point[];
} hms_probe;

typedef struct {
    struct {
        uint64_t site; /* That it set out from, or 0. */
        size_t known;  /* The first so many probes have their values. */
        size_t issued; /* So many more have been handed out, */
        size_t heard;  /* and so many of those are back. */
        size_t stage;  /* How many batches have been answered. */
        hms_tactic_id tactic;
    } is;
    hms_rows probes;
} hms_batch;

static inline hms_probe *hms_probe_at(const hms_batch *batch, size_t index) {
    return hms_row(&batch->probes, index);
}

/* Copies the point, which must not be one of the batch's own. */
hms_probe *hms_batch_add(hms_batch *batch, const double *point, size_t n);

/* The best of the probes from `first` on. */
hms_probe *hms_batch_lowest(const hms_batch *batch, size_t first);

#endif
