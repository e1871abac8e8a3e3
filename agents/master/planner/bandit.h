/* Shares evaluations between tactics, in favour of those that have lately found something. */
#ifndef HMS_PLANNER_BANDIT_H
#define HMS_PLANNER_BANDIT_H

#include <stdbool.h>

/* Stored runs hold these values, and arrays of this length. */
typedef enum {
    HMS_TACTIC_SAMPLE,
    HMS_TACTIC_TREND,
    HMS_TACTIC_SCAN,
    HMS_TACTIC_REDRAW,
    HMS_TACTIC_NUDGE,
    HMS_TACTIC_BLEND,
    HMS_TACTIC_RESUME,
    HMS_TACTIC_REFINE,
    HMS_TACTIC_EVOLVE,
    HMS_TACTIC_REVIVE,
    HMS_TACTIC_PROMOTE,
    HMS_TACTICS
} hms_tactic_id;

typedef struct {
    double debt;         /* Its cost so far, each part divided by the weight that it had then. */
    double recent;       /* Rewards, fading as it spends. */
    double earned, cost; /* In all. */
} hms_account;

/* Start from {0}. Costs are counted in typical local searches. */
typedef struct {
    hms_account accounts[HMS_TACTICS];
    bool opened; /* The first debts have been set. */
} hms_bandit;

/* A negative cost gives back what was charged in advance and not used. */
void hms_bandit_charge(hms_bandit *bandit, hms_tactic_id tactic, double share, double cost);

/* From 0 for nothing to 1 for a new best minimum. */
void hms_bandit_reward(hms_bandit *bandit, hms_tactic_id tactic, double reward);

/* The tactic with the least debt among those not passed[HMS_TACTICS]; HMS_TACTICS if all are. */
hms_tactic_id hms_bandit_next(const hms_bandit *bandit, const bool *passed);

/* Tactics that had nothing to do do not save up their turns. */
void hms_bandit_forfeit(hms_bandit *bandit, const bool *passed, hms_tactic_id taken);

#endif
