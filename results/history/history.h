/* What the pages draw of a run: a digest of its evaluations and events, which is kept up to date
 * while the run is live, and stays small however long the run is. */
#ifndef HMS_HISTORY_H
#define HMS_HISTORY_H

#include <pthread.h>

#include "results/history/curve.h"
#include "results/history/landmarks.h"
#include "results/history/lineage.h"
#include "results/history/sample.h"
#include "results/history/timeline.h"
#include "results/result/result.h"

/* An id that was passed over, since its evaluation may still have been under way. */
typedef struct {
    uint64_t id;
    double ask_at, patience; /* In the run's seconds. */
} hms_history_gap;

/* It owns all of its members but the guard. */
typedef struct {
    Hms__Problem *problem;
    hms_space *space;
    hms_sample *sample;
    hms_curve *curves; /* One a level, if the levels differ in accuracy; else one. */
    size_t n_curves;
    hms_lineage *lineage;
    hms_timeline *timeline; /* These two only for a dashboard. */
    hms_landmarks *landmarks;
    bool skimmed; /* To spare a fast, live run, not every evaluation was read. */

    pthread_mutex_t *guard;
    uint64_t last_evaluation, last_event, highest_id, best, reused;
    hms_history_gap *gaps;
    size_t n_gaps;
} hms_history;

/* With a guard it is a dashboard's: it keeps the past as well as the outcome, and changes only
 * while it holds the guard, so that other threads can look at it. */
hms_history *hms_history_new(const Hms__Problem *problem, pthread_mutex_t *guard);
void hms_history_destroy(hms_history **history);

/* Takes in what is new, as far as the summary goes. */
bool hms_history_read(hms_history *history, hms_reader *reader, const Hms__Answer *summary,
                      hms_error *error);

/* The curves, coarsest first. */
json_t *hms_history_curves_json(const hms_history *history);

#endif
