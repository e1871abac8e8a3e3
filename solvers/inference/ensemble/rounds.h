/* How an ensemble's runs are shared out: what the next round probes, given what the last showed. */
#ifndef HMS_ENSEMBLE_ROUNDS_H
#define HMS_ENSEMBLE_ROUNDS_H

#include "solvers/inference/ensemble/descent.h"
#include "solvers/inference/ensemble/linear_posterior.h"

typedef enum {
    HMS_ROUND_NONE,         /* There is nothing to gain. */
    HMS_ROUND_UNAFFORDABLE, /* There is, but not within the budget. */
    HMS_ROUND_COARSE,       /* A few new directions, for a few steps. */
    HMS_ROUND_RENEW,        /* `count` new directions. */
    HMS_ROUND_EXTEND,       /* Random ones are added, to make `count`. */
    HMS_ROUND_REFRESH       /* The first `count` are probed again. */
} hms_round_kind;

typedef struct {
    hms_round_kind kind;
    size_t count, most_leading;
} hms_round;

typedef struct {
    uint64_t spent, left;
} hms_run_budget;

hms_round hms_round_first(const hms_ensemble_task *task, uint64_t left);
hms_round hms_round_next(const hms_descent *descent, const hms_linear_posterior *posterior,
                         hms_run_budget budget);

/* Whether the random directions are so many that what the data inform is a small part of them. */
bool hms_directions_suffice(const hms_linear_posterior *posterior);

#endif
