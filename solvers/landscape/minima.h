/* The distinct minima of a run: each basin, and each flat valley, once. */
#ifndef HMS_MINIMA_H
#define HMS_MINIMA_H

#include "solvers/local/local_search.h"

typedef struct hms_minima hms_minima;

typedef struct {
    uint64_t id; /* Of the evaluation. */
    double objective;
    const double *point; /* [n], in search coordinates. */
    hms_local_search_shape shape;
    double noise; /* See hms_local_search_noise(). */
} hms_minimum;

typedef enum {
    HMS_MINIMUM_NEW,
    HMS_MINIMUM_IMPROVED, /* A known one, which this better point now stands for. */
    HMS_MINIMUM_KNOWN
} hms_minimum_verdict;

/* The space must outlive the list. */
hms_minima *hms_minima_new(const hms_space *space);
void hms_minima_destroy(hms_minima **minima);

/* Takes a point at which a local search converged. `index` gets the place of its minimum in the
 * list, which never changes. */
hms_minimum_verdict hms_minima_add(hms_minima *minima, const hms_minimum *found, size_t *index);

/* Adds a minimum that was listed before, at the next place, even if it resembles a known one. */
void hms_minima_append(hms_minima *minima, const hms_minimum *listed);

/* Whether adding it would give a known minimum, and which. */
bool hms_minima_find(const hms_minima *minima, const hms_minimum *found, size_t *index);

/* Another objective within this of the minimum's is as good. */
double hms_minima_slack(const hms_minima *minima, const hms_minimum *found);

/* Objectives that differ by no more than this count as equal, however near to zero they are. */
void hms_minima_set_resolution(hms_minima *minima, double resolution);

/* Records that minimum `index` lies in a flat valley along which parameters moving[n] change. */
void hms_minima_mark_flat(hms_minima *minima, size_t index, const bool *moving);

/* Gives a minimum that was added or changed since it was last given. False if there is none. */
bool hms_minima_take_change(hms_minima *minima, size_t *index);

size_t hms_minima_count(const hms_minima *minima);
/* Without its covariance. Valid until the next add. */
hms_minimum hms_minima_at(const hms_minima *minima, size_t index);

void hms_minima_archive(hms_minima *minima, hms_archive *archive);

#endif
