/* Reads one block of `observations`, which becomes one series. */
#ifndef HMS_PROBLEM_BLOCK_H
#define HMS_PROBLEM_BLOCK_H

#include "problem/file/per_row.h"
#include "proto/problem.pb-c.h"
#include "support/names.h"

typedef struct {
    const hms_entry *section, *model;
    Hms__Problem *problem;
    hms_names *groups; /* Those of the problem. */
    /* The block's own rows, from 0, and its series, which they own. */
    Hms__Observations *observations;
    Hms__Series *series;
    hms_table *table; /* NULL if the values are given in place. */
    hms_per_row values;
    size_t rows;
    hms_error *error;
} hms_block;

/* The caller fills the first four members and `error`, and frees the observations either way. */
bool hms_block_read(hms_block *block);

/* After the values, and before the weights. */
bool hms_read_inequalities(const hms_block *block);

/* The index of a group, which is added to the problem if it is new. */
uint32_t hms_block_group(const hms_block *block, const char *name);

#endif
