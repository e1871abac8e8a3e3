#include "agents/common/bandit.h"

#include <math.h>

#include "agents/common/operators.h"
#include "agents/common/unit.h"

/* A fresh reward adds this to a weight of 1, and fades over so many searches. */
static const double RECENT_BONUS = 4;
static const double RECENT_SPAN = 3;
/* A reward also cancels this part of what the arm owes more than any other. */
static const double FORGIVEN = 0.65;
/* Before any results, one search in so many is expected to earn a reward. */
static const double PRIOR_COST = 10;
/* No record changes a weight by more than this factor. */
static const double MOST_STANDING = 5;
/* The part of its next turn that counts against an arm already. */
static const double LEAD = 0.3;

double hms_share(const hms_shares *shares, const Hms__Assessment *assessment, bool is_fit) {
    double plain = is_fit ? hms_between(shares->smooth_fit, shares->rugged_fit, assessment->rugged)
                          : hms_between(shares->smooth, shares->rugged, assessment->rugged);
    return hms_between(hms_between(plain, shares->rough, assessment->rough), shares->gathering,
                       assessment->breadth);
}

/* Its yield counts against that of all arms, drawn towards 1 while little is known. */
static double weight(hms_bandit bandit, const hms_arm *arm) {
    double earned = 1, cost = PRIOR_COST;
    for (size_t k = 0; k < bandit.count; k++) {
        earned += bandit.arms[k].earned;
        cost += bandit.arms[k].cost;
    }
    double standing = (arm->earned + 1) / (arm->cost * earned / cost + 1);
    return arm->share * hms_within(standing, 1 / MOST_STANDING, MOST_STANDING) *
           (1 + RECENT_BONUS * arm->recent);
}

size_t hms_bandit_next(hms_bandit bandit) {
    size_t next = bandit.count;
    double soonest = INFINITY;
    for (size_t k = 0; k < bandit.count; k++) {
        const hms_arm *arm = &bandit.arms[k];
        double due = arm->has_passed || arm->share == 0
                         ? INFINITY
                         : arm->debt + LEAD * (1 + arm->bid) / weight(bandit, arm);
        next = due < soonest ? k : next;
        soonest = fmin(soonest, due);
    }
    return next;
}

void hms_bandit_pull(hms_bandit bandit, size_t arm) {
    for (hms_arm *other = bandit.arms; other < bandit.arms + bandit.count; other++) {
        if (other->has_passed || other->share == 0)
            other->debt = fmax(other->debt, bandit.arms[arm].debt);
        other->has_passed = false;
    }
}

void hms_bandit_charge(hms_bandit bandit, size_t arm, double cost) {
    hms_arm *charged = &bandit.arms[arm];
    if (charged->share > 0)
        charged->debt += cost / weight(bandit, charged);
    charged->cost = fmax(charged->cost + cost, 0);
    charged->recent = fmin(charged->recent * exp(-cost / RECENT_SPAN), 1);
}

void hms_bandit_reward(hms_bandit bandit, size_t arm, double reward) {
    hms_arm *rewarded = &bandit.arms[arm];
    rewarded->earned += reward;
    rewarded->recent = fmin(rewarded->recent + reward, 1);
    double least = rewarded->debt;
    for (size_t k = 0; k < bandit.count; k++)
        least = fmin(least, bandit.arms[k].debt);
    rewarded->debt -= FORGIVEN * reward * (rewarded->debt - least);
}
