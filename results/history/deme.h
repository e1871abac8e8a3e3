/* What the parts of the lineage share. */
#ifndef HMS_HISTORY_DEME_H
#define HMS_HISTORY_DEME_H

#include <stdint.h>

#include "results/history/lineage.h"

typedef struct {
    double time, best;
    uint64_t spent;
} hms_deme_report;

/* The engine, purpose and level that demes have in common. */
typedef struct {
    char *engine, *purpose;
    int level;
} hms_deme_kind;

/* Keys count from 1, in the order of birth. */
typedef struct {
    uint64_t number;
    size_t parent; /* A key, or 0. */
    size_t kind;
    double born, ended; /* Infinite while it lives. */
    bool finished;      /* By itself, rather than with the run. */
    hms_deme_report *reports;
    size_t n_reports;
    char **energy; /* Events as they came: one in 2^energy_thinning, and the latest. */
    size_t n_energy, energy_seen;
    unsigned energy_thinning;
} hms_deme_record;

struct hms_lineage {
    bool maximizes;
    bool whole;
    hms_deme_record *demes;
    size_t n_demes;
    hms_deme_kind *kinds;
    size_t n_kinds;
    size_t *keys; /* Of the latest deme with each number. */
    size_t n_keys;
};

#endif
