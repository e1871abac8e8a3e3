/* Tells from its objectives when one run of CMA-ES has nothing more to gain. No test depends on
 * the objective's unit. */
#ifndef HMS_PROGRESS_H
#define HMS_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double record;       /* The best objective of the earlier runs. */
    double best;         /* Of this run. */
    double best_typical; /* The lowest median of a generation in this run. */
    uint64_t idle;       /* Generations since either of them fell. */
    uint64_t calm;       /* Generations in a row whose objectives hardly differed. */
} hms_progress;

typedef struct {
    double best, typical; /* Of one generation. */
    double upper;         /* Three quarters of its objectives are at most this. */
    size_t count;
} hms_generation;

hms_progress hms_progress_first(void);
/* For the run that follows a restart. */
hms_progress hms_progress_next(const hms_progress *last);

/* Returns whether the run should end. Objectives within `tolerance` of each other, relative to
 * their size, count as equal. */
bool hms_progress_ends(hms_progress *progress, const hms_generation *generation, size_t n,
                       double tolerance);

#endif
