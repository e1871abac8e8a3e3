/* The Master's mind under the strategy `auto`: which work deserves the next evaluations.
 *
 * The planner hands out jobs and hears how they went. The Master turns each job into contract-net
 * conversations with demes. Many jobs may be out at once, and they end in any order. Points are in
 * search coordinates. There is no I/O or clock. */
#ifndef HMS_PLANNER_H
#define HMS_PLANNER_H

#include "solvers/landscape/minima.h"
#include "solvers/population/engine.h"

typedef struct hms_planner hms_planner;

typedef struct {
    const hms_space *space; /* Must outlive the planner, as must the minima. */
    hms_minima *minima;     /* The run's result. The planner adds to it; the Master archives it. */
    size_t n_residuals;
    bool has_jacobian;
    size_t n_levels; /* Of accuracy, coarsest first; at least 1. */
    uint64_t seed;
} hms_planner_config;

/* What may change during a run. */
typedef struct {
    size_t width;       /* Evaluations worth keeping in flight. */
    uint64_t budget;    /* Evaluations in all; 0 if unlimited. */
    double target;      /* NaN if there is none. */
    size_t wanted;      /* Distinct minima wanted at or below the target; 0 if not said. */
    const double *cost; /* [n_levels], relative to the finest. */
} hms_planner_limits;

typedef enum {
    HMS_JOB_PROBE,    /* The root deme evaluates the points. */
    HMS_JOB_DESCEND,  /* Sprout a local deme that runs LOCOPT from the point. */
    HMS_JOB_EVOLVE,   /* Sprout an evolutionary deme around the point. */
    HMS_JOB_CONTINUE, /* Give the deme of an earlier job a further allowance. */
    HMS_JOB_DROP      /* That deme will not be needed again. This job gets no report. */
} hms_job_kind;

/* Its pointers are valid until the next call on the planner. */
typedef struct {
    hms_job_kind kind;
    uint64_t id;         /* Not 0. CONTINUE and DROP repeat the id of the job that made the deme. */
    uint64_t parent;     /* The job whose deme this one sprouts from; 0 for the root. */
    const char *purpose; /* One word for people who watch, as a string literal. */
    size_t level;        /* Of accuracy. */
    size_t count;
    const double *points; /* [count][n] */
    size_t allowance;     /* The deme reports after the batch that reaches this many evaluations. */
    hms_local_search_tuning tuning; /* DESCEND */
    const double *curvature;        /* DESCEND: [n][n] to begin with, or NULL. */
    const char *engine;             /* EVOLVE, with its settings and its first standard deviation */
    hms_settings settings;
    double spread;
} hms_job;

typedef struct {
    uint64_t id;
    size_t spent;             /* Evaluations asked for since the last report. */
    const double *objectives; /* PROBE: one a point; INFINITY where the model failed. */
    hms_minimum best;         /* The deme's best so far; with its shape once LOCOPT has stopped. */
    const double *curvature;  /* What LOCOPT has learnt at a coarse level: [n][n], or NULL. */
    hms_local_search_state
        state;                /* Unless RUNNING the deme is gone; a finished engine is STALLED. */
    hms_engine_status engine; /* EVOLVE; its mean is in the unit box. */
} hms_job_report;

hms_planner *hms_planner_new(const hms_planner_config *config);
void hms_planner_destroy(hms_planner **planner);

/* Before the first job, and whenever they change. Copies them. */
void hms_planner_set_limits(hms_planner *planner, const hms_planner_limits *limits);

/* Tells of a point evaluated at the finest level by an earlier run, before the first job. */
void hms_planner_hint(hms_planner *planner, const double *point, double objective);

/* Called whenever workers would idle. May return false only while another job is out. */
bool hms_planner_next(hms_planner *planner, hms_job *job);
void hms_planner_report(hms_planner *planner, const hms_job_report *report);

/* Whether further search has stopped finding anything. `unseen` gets the estimated chance that one
 * more local search from a fresh start would end in a minimum not yet known. */
bool hms_planner_settled(const hms_planner *planner, double *unseen);

/* The basin that new work is kept out of around minimum `index`: its radius in the unit box. */
double hms_planner_basin(const hms_planner *planner, size_t index);

/* At any moment. To restore, make a planner with the same config, then read. */
void hms_planner_archive(hms_planner *planner, hms_archive *archive);

#endif
