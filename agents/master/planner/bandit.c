#include "agents/master/planner/bandit.h"

#include <math.h>

/* A fresh reward adds this to a weight of 1, and fades over so many searches. */
static const double RECENT_BONUS = 4;
static const double RECENT_SPAN = 3;
/* A reward also cancels this part of what the tactic owes more than any other. */
static const double FORGIVEN = 0.65;
/* Before any results, one search in so many is expected to earn a reward. */
static const double PRIOR_COST = 10;
/* No record starves a tactic, or the others. */
static const double LEAST_STANDING = 0.2;
static const double MOST_STANDING = 5;

/* Its yield against that of all tactics, drawn towards 1 while little is known. */
static double standing(const hms_bandit *bandit, const hms_account *account) {
    double earned = 1, cost = PRIOR_COST;
    for (int i = 0; i < HMS_TACTICS; i++) {
        earned += bandit->accounts[i].earned;
        cost += bandit->accounts[i].cost;
    }
    double expected = account->cost * earned / cost;
    return fmin(fmax((account->earned + 1) / (expected + 1), LEAST_STANDING), MOST_STANDING);
}

static double weight(const hms_bandit *bandit, const hms_account *account) {
    return standing(bandit, account) * (1 + RECENT_BONUS * account->recent);
}

void hms_bandit_charge(hms_bandit *bandit, hms_tactic_id tactic, double share, double cost) {
    hms_account *account = &bandit->accounts[tactic];
    account->debt += cost / (share * weight(bandit, account));
    account->cost += cost;
    account->recent = fmin(account->recent * exp(-cost / RECENT_SPAN), 1);
}

void hms_bandit_reward(hms_bandit *bandit, hms_tactic_id tactic, double reward) {
    hms_account *account = &bandit->accounts[tactic];
    account->earned += reward;
    account->recent = fmin(account->recent + reward, 1);
    double least = account->debt;
    for (int i = 0; i < HMS_TACTICS; i++)
        least = fmin(least, bandit->accounts[i].debt);
    account->debt -= FORGIVEN * reward * (account->debt - least);
}

hms_tactic_id hms_bandit_next(const hms_bandit *bandit, const bool *passed) {
    hms_tactic_id next = HMS_TACTICS;
    for (int i = 0; i < HMS_TACTICS; i++)
        if (!passed[i] &&
            (next == HMS_TACTICS || bandit->accounts[i].debt < bandit->accounts[next].debt))
            next = i;
    return next;
}

void hms_bandit_forfeit(hms_bandit *bandit, const bool *passed, hms_tactic_id taken) {
    for (int i = 0; i < HMS_TACTICS; i++)
        if (passed[i])
            bandit->accounts[i].debt = bandit->accounts[taken].debt;
}
