/* The planner's record of a local or an evolutionary deme. */
#ifndef HMS_PLANNER_DEME_H
#define HMS_PLANNER_DEME_H

#include <stddef.h>
#include <stdint.h>

#include "agents/master/planner/bandit.h"

typedef enum {
    HMS_DEME_NEW, /* Waiting for its first job. */
    HMS_DEME_DUE, /* Waiting for a further allowance. */
    HMS_DEME_OUT,
    HMS_DEME_PAUSED,
    HMS_DEME_UNWANTED /* Waiting to be dropped. */
} hms_deme_state;

typedef struct {
    double gain;       /* In the last allowance. */
    double travel;     /* In all. */
    size_t strikes;    /* Allowances in a row that gained too little. */
    size_t safe_until; /* It is not paused before it has spent this much. */
} hms_progress_rate;

/* Which time a population's best point was last given to LOCOPT. */
typedef enum { HMS_NOT_HANDED_OVER, HMS_HANDED_OVER, HMS_HANDED_OVER_SMOOTH } hms_hand_over;

typedef struct {
    double typical;       /* Its median value when that last fell markedly, */
    size_t idle_since;    /* and what it had spent by then. */
    double spread, range; /* Of its points and of its values, when it was much wider. */
    bool smooth;          /* The values have closed in as they do in a parabola. */
    bool moved;           /* It has bettered its start. */
    hms_hand_over hand_over;
} hms_growth;

typedef struct {
    uint64_t id, parent;
    uint64_t site; /* Where it stands on the map, or 0. */
    hms_deme_state state;
    hms_tactic_id tactic;
    size_t population; /* 0 for LOCOPT. */
    double reach;      /* Its first step or standard deviation; 0 for the default. */
    size_t spent, allowance, reports;

    bool at_start;    /* It starts from the user's own numbers. */
    bool fresh;       /* Its start owes nothing to what is known. */
    uint64_t audited; /* The site that it is an audit of, or 0, */
    double offset;    /* and how far from there it starts. */
    double promised;  /* Its start's value at the coarser level, if it was promoted. */

    hms_progress_rate rate; /* Of LOCOPT. */
    hms_growth growth;      /* Of a population. */
    double value;           /* The best so far, which is at the point. */
    double point[];
} hms_deme;

#endif
