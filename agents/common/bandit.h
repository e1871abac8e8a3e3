/* Shares evaluations between kinds of work by weighted fair queueing, in favour of those that have
 * lately found something. Costs are counted in typical local searches. */
#ifndef HMS_BANDIT_H
#define HMS_BANDIT_H

#include <stdbool.h>

#include "proto/agents.pb-c.h"

/* Start from {0}, and keep `share` up to date. */
typedef struct {
    double share;        /* Its weight before there are any results to go by; 0 to leave it out. */
    double debt;         /* Its cost so far, each part divided by the weight that it had then. */
    double recent;       /* Rewards, fading as it spends. */
    double earned, cost; /* In all. */
    double bid;          /* What its next turn is expected to cost beyond one search. */
    bool has_passed;     /* It had nothing to do, or was turned down. */
} hms_arm;

typedef struct {
    hms_arm *arms;
    size_t count;
} hms_bandit;

#define HMS_BANDIT(array) ((hms_bandit){array, sizeof(array) / sizeof *(array)})

/* An arm's shares on smooth and on rugged ground, for a number and for a fit; on rough ground; and
 * when all the good minima are wanted. */
typedef struct {
    double smooth, rugged, smooth_fit, rugged_fit, rough, gathering;
} hms_shares;

double hms_share(const hms_shares *shares, const Hms__Assessment *assessment, bool is_fit);

/* The arm whose next turn would be paid off first, among those that have not passed; `count` if
 * there is none. */
size_t hms_bandit_next(hms_bandit bandit);

/* The arm has the turn. Those that passed are back, but do not save up their turns. */
void hms_bandit_pull(hms_bandit bandit, size_t arm);

/* A negative cost gives back what was charged in advance and not used. */
void hms_bandit_charge(hms_bandit bandit, size_t arm, double cost);

/* From 0 for nothing to 1 for a new best minimum. */
void hms_bandit_reward(hms_bandit bandit, size_t arm, double reward);

#endif
