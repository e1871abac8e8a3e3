/* A deme's map: the places where local searches ended or were paused, best first. */
#ifndef HMS_SITES_H
#define HMS_SITES_H

#include <stdint.h>

#include "agents/common/operators.h"
#include "agents/common/rows.h"

typedef enum {
    HMS_SITE_PAUSED,  /* Not a minimum yet. */
    HMS_SITE_RESUMED, /* A search is going on from it. */
    HMS_SITE_STALLED, /* LOCOPT can do no more, though it saw no minimum. */
    HMS_SITE_CONVERGED
} hms_site_state;

/* A converged site is in doubt until its minimum is listed: see audit.h. */
typedef enum { HMS_NO_DOUBT, HMS_IN_DOUBT, HMS_UNDER_AUDIT } hms_doubt;

typedef struct {
    hms_address key; /* The member that reached it, */
    bool is_alive;   /* and whether that lives. */
    double value;
    double isolation; /* The distance to the nearest better site. */
    size_t minimum;   /* Its index among the minima, or SIZE_MAX. */
    double slack;     /* Another minimum within this of its value is as good. */
    hms_site_state state;
    hms_doubt doubt;
    uint32_t audits;
    uint32_t tries[HMS_OPERATORS]; /* How often each operator has set out from it. */
    double point[];
} hms_site;

typedef struct {
    size_t n;
    hms_rows rows;
} hms_sites;

typedef struct {
    hms_site *site; /* NULL if there is none. */
    double distance, next_distance;
} hms_nearest;

static inline hms_site *hms_site_at(const hms_sites *sites, size_t rank) {
    return hms_row(&sites->rows, rank);
}

/* Copies `site`, whose own point is not read. A full map forgets its worst site. */
hms_site *hms_sites_enter(hms_sites *sites, const hms_site *site, const double *point);

/* NULL if it is gone. */
hms_site *hms_sites_find(const hms_sites *sites, uint64_t key);

/* Among those whose value is at most `ceiling`. */
hms_nearest hms_sites_nearest(const hms_sites *sites, const double *point, double ceiling);

/* How many better sites are about as isolated as this one, or more. */
size_t hms_sites_rank(const hms_sites *sites, const hms_site *site);

#endif
