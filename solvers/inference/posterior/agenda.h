/* The points that a posterior wants next, and why. */
#ifndef HMS_AGENDA_H
#define HMS_AGENDA_H

#include "solvers/inference/posterior/region.h"

typedef enum {
    /* Runs that have been made. */
    HMS_WANT_MINIMUM,
    HMS_WANT_HISTORY,
    HMS_WANT_RENEWAL,
    /* New ones. */
    HMS_WANT_PROBE,
    HMS_WANT_PROSPECT,
    HMS_WANT_CHECK,
    HMS_WANT_SCOUT
} hms_want_kind;

typedef struct {
    uint64_t id;       /* Of a run that has been made. */
    uint32_t kind;     /* An hms_want_kind. */
    uint32_t index;    /* The run to renew, or the region that it is for. */
    uint32_t axis;     /* Of a probe, */
    uint32_t attempts; /* and how many went before it. */
    double emulated;   /* The log density expected of a check or a scout, */
    double plausible;  /* and that above which nearly all draws lie. */
} hms_want;

/* Start from {.n = n}. */
typedef struct {
    size_t n, count;
    hms_want *wants;
    double *points; /* [count][n] */
} hms_agenda;

void hms_agenda_free(hms_agenda *agenda);
void hms_agenda_archive(hms_agenda *agenda, hms_archive *archive);

/* Behind the others of its kind: the agenda is in the order of the kinds, but checks and scouts
 * mix. */
void hms_agenda_add(hms_agenda *agenda, hms_want want, const double *point);
/* Returns the first so many, which the caller frees. */
hms_agenda hms_agenda_take(hms_agenda *agenda, size_t count);

/* Adds a probe about this far from a region's seed, if the space has room for one. */
void hms_agenda_probe(hms_agenda *agenda, const hms_regions *regions, const double *seed,
                      hms_want want, double step);

/* Adds about `count` checks and scouts, from regions that have just been sampled. */
void hms_agenda_plan(hms_agenda *agenda, const hms_regions *regions, size_t count,
                     hms_random *random);

#endif
