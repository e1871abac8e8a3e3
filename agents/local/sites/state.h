/* What the parts of a deme of sites share. Points are in the unit box. */
#ifndef HMS_SITES_STATE_H
#define HMS_SITES_STATE_H

#include "agents/common/bandit.h"
#include "agents/common/unit.h"
#include "agents/local/sites/sites.h"
#include "solvers/landscape/minima.h"

/* The deme's record of a member's LOCOPT. */
typedef struct {
    hms_address agent;
    hms_address parent; /* The site that it set out from, or 0. */
    hms_address site;   /* Where it stands on the map, or 0. */
    enum { HMS_SEARCH_DUE, HMS_SEARCH_OUT, HMS_SEARCH_PAUSED, HMS_SEARCH_OVER } state;
    hms_operator op;
    bool is_settled;     /* A population has collapsed at its start, so a stall is convergence. */
    hms_address audited; /* The site that it is an audit of, or 0, */
    double offset;       /* and how far from there it starts. */
    size_t spent, reports;
    double gain;       /* In the last allowance. */
    double ceiling;    /* The highest value of the sample that it began in, or -INFINITY. */
    double travel;     /* In all. */
    size_t strikes;    /* Allowances in a row that gained too little. */
    size_t safe_until; /* It is not paused before it has spent this much. */
    double value;      /* The best so far, which is at the point. */
    double point[];
} hms_search;

typedef struct {
    hms_arm arms[HMS_OWN_OPERATORS];
    uint64_t scans;                /* That the assessment rests on. */
    hms_address on_a_slope;        /* A site that was left so early that it would bend a trend. */
    bool has_new_site;             /* Since the last trend. */
    size_t trust, trust_in_equals; /* Audits in a row that have agreed. */
    uint64_t blind_starts;         /* That have ended. */
    uint64_t novel;                /* A bit for each of the last 64: it ended somewhere new. */
    uint64_t barren;               /* Blind starts since any search found a new minimum. */
} hms_notes;

typedef struct {
    const hms_context *context;
    Hms__LocalState *state;
    const Hms__Outlook *outlook; /* These two are the state's. */
    Hms__Assessment *assessment;
    size_t n;
    bool finest;
    hms_minima *minima;
    hms_sites sites;
    hms_rows searches;
    hms_notes notes;
    hms_random random;
    double *work;      /* [n], for any function that calls no other user of it. */
    Hms__Report *news; /* For the Master, of the grant whose result is being taken in. */
} hms_site_deme;

static inline hms_search *hms_search_at(const hms_site_deme *deme, size_t index) {
    return hms_row(&deme->searches, index);
}

/* NULL if that member has none. */
static inline hms_search *hms_search_of(const hms_site_deme *deme, hms_address agent) {
    for (size_t k = 0; k < deme->searches.count; k++)
        if (hms_search_at(deme, k)->agent == agent)
            return hms_search_at(deme, k);
    return NULL;
}

/* NULL while the map is empty. */
static inline hms_site *hms_best_site(const hms_site_deme *deme) {
    return deme->sites.rows.count ? hms_site_at(&deme->sites, 0) : NULL;
}

#endif
