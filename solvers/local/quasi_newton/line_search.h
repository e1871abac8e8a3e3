/* The line search of the quasi-Newton method, by values alone. A gradient costs n evaluations, so
 * it pays to spend a few more on getting close to the line's minimum. */
#ifndef HMS_LOCAL_LINE_SEARCH_H
#define HMS_LOCAL_LINE_SEARCH_H

#include "solvers/local/method.h"

typedef struct {
    hms_local_parts parts;

    /* The caller sets these. */
    double *direction; /* [n] */
    double slope;      /* Along it, at t = 0. */
    double length;     /* Of the direction, scaled. */
    bool last;         /* If the model proves right, the search is done. */

    double t;                    /* Being tried. */
    double best_t;               /* Of the candidate; 0 if there is none. */
    double below_t, below_f;     /* The nearest tried point before the best. */
    double above_t, above_f;     /* And after it; above_t is 0 if there is none. */
    double further_t, further_f; /* The one before `below`. */
    uint32_t trials;
} hms_line_search;

void hms_line_search_archive(hms_line_search *self, hms_archive *archive);

hms_next hms_line_search_begin(hms_line_search *self);
hms_next hms_line_search_tell(hms_line_search *self, const hms_local_search_answer *answers);

#endif
