/* The evidence that a search has stopped finding anything. Start from {0}. */
#ifndef HMS_PLANNER_STOPPING_H
#define HMS_PLANNER_STOPPING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t starts;      /* Fresh ones that have ended. */
    uint64_t novel;       /* A bit for each of the last 64: it ended somewhere new. */
    uint64_t barren;      /* Fresh starts since any search found a new minimum. */
    uint64_t minima;      /* Found so far. */
    uint64_t last_gain;   /* Evaluations spent when the best value was last bettered or matched, */
    uint64_t last_record; /* and when it was last bettered. */
} hms_stopping;

void hms_stopping_start(hms_stopping *stopping, bool novel);
void hms_stopping_minimum(hms_stopping *stopping);

/* The chance that one more fresh start ends somewhere new. */
double hms_stopping_unseen(const hms_stopping *stopping);

/* Many fresh starts in a row have found only what was known. */
bool hms_stopping_exhausted(const hms_stopping *stopping);

/* There may be more minima, but for most of the run none was better than the best, and for a
 * good while none was as good. */
bool hms_stopping_stagnant(const hms_stopping *stopping, uint64_t spent, size_t n);

/* Whatever is still being found, a run with no limit has gone on long enough. */
bool hms_stopping_overdue(uint64_t spent, size_t n);

#endif
