/* The search of the box at one level of accuracy: what its tactics know, and what they can order.
 * All points are in the unit box. */
#ifndef HMS_PLANNER_SEARCH_H
#define HMS_PLANNER_SEARCH_H

#include "agents/master/planner/batch.h"
#include "agents/master/planner/deme.h"
#include "agents/master/planner/planner.h"
#include "agents/master/planner/sites.h"
#include "agents/master/planner/stopping.h"
#include "agents/master/planner/unit.h"
#include "support/random.h"

/* What the searches of a run have in common. */
typedef struct {
    const hms_space *space;
    bool least_squares, has_jacobian;
    size_t width, wanted;
    uint64_t budget;
    double target;
    uint64_t jobs, spent;
} hms_planner_context;

/* What has been learnt of the objective. */
typedef struct {
    double rugged;      /* From 0 to 1: it has several dips along an axis. */
    double rough;       /* From 0 to 1: it has dips or steps even over a short distance. */
    uint64_t scans;     /* That those two rest on. */
    double relief;      /* How much it varies over the box. */
    double noise;       /* See hms_local_search_noise(). */
    double search_cost; /* The evaluations of a typical local search. */
    double repeats;     /* The recent share of sampled starts that ended at a known site. */
    double bias;        /* How much higher its minima lie than those of the finest level. */
} hms_features;

typedef struct {
    uint64_t spent;
    double booked;      /* The weighted cost, with that of the jobs that are out. */
    double drop;        /* From the first site's value to the best. */
    uint64_t last_leap; /* What had been spent when the best site last moved far. */
    uint64_t entries;   /* New places on the map. */
    uint64_t turns[HMS_TACTICS];
} hms_counters;

/* What single tactics keep between their turns. */
typedef struct {
    uint64_t shift;      /* Seeds the offsets of the sample sequences. */
    uint64_t samples[2]; /* Drawn to be probed, and to start from blindly. */
    uint64_t entries_at_trend;
    size_t next_axis, evolutions;
    double boldness;               /* The logarithm of a factor on nudges. */
    size_t trust, trust_in_equals; /* Audits in a row that have agreed. */
    bool doubts;                   /* A site may have come into doubt since the last job. */
} hms_notes;

/* The curvature that a coarse level's best local search has learnt, and where. */
typedef struct {
    double value;
    double *numbers; /* The point[n], then the Hessian[n][n]. */
    size_t count;    /* 0 if there is none. */
} hms_lesson;

typedef struct hms_search {
    hms_planner_context *context;
    size_t n, level;
    bool finest;
    struct hms_search *coarser; /* That feeds this one, or NULL. */
    double cost;                /* Of an evaluation, relative to the finest level. */
    hms_minima *minima;
    hms_sites sites;
    hms_rows demes;
    hms_batch *batches;
    size_t n_batches;
    hms_bandit bandit;
    hms_stopping stopping;
    hms_features features;
    hms_counters counters;
    hms_notes notes;
    hms_lesson lesson;
    hms_random random;
    double *work; /* [n], for any function that calls no other user of it. */
} hms_search;

/* The finest level is given the run's minima. Any other is given NULL, and keeps its own. */
void hms_search_open(hms_search *search, hms_planner_context *context, size_t level,
                     hms_minima *minima, uint64_t seed);
void hms_search_close(hms_search *search);
void hms_search_archive(hms_search *search, hms_archive *archive);

/* The evaluations of one iteration of LOCOPT. */
size_t hms_search_step_cost(const hms_search *search);

/* Valid until the next batch is made or ends. `from` may be NULL. */
hms_batch *hms_search_batch(hms_search *search, hms_tactic_id tactic, const hms_site *from);

static inline hms_deme *hms_deme_at(const hms_search *search, size_t index) {
    return hms_row(&search->demes, index);
}

/* Orders LOCOPT from a point whose value is known, or else INFINITY. The point must not be a
 * deme's. Valid until the next deme is made or ends. */
hms_deme *hms_search_sprout(hms_search *search, hms_tactic_id tactic, uint64_t parent,
                            const double *point, double value);

/* The paused deme that stands at the site, or NULL. */
hms_deme *hms_search_deme_of(const hms_search *search, const hms_site *site);

#endif
