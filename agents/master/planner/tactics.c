#include "agents/master/planner/tactics.h"

#include "agents/master/planner/promote.h"

/* What a run is after, and on what kind of objective. */
enum { SMOOTH, RUGGED, SMOOTH_FIT, RUGGED_FIT, ROUGH, GATHERING, REGIMES };

static const hms_tactic *const TACTICS[HMS_TACTICS] = {
    &hms_tactic_sample, &hms_tactic_trend,  &hms_tactic_scan,   &hms_tactic_redraw,
    &hms_tactic_nudge,  &hms_tactic_blend,  &hms_tactic_resume, &hms_tactic_refine,
    &hms_tactic_evolve, &hms_tactic_revive, &hms_tactic_promote};

/* Each tactic's share of the evaluations before the bandit has any results to go by. */
static const double SHARES[HMS_TACTICS][REGIMES] = {
    [HMS_TACTIC_SAMPLE] = {3, 0.5, 2, 0.7, 0.3, 2},
    [HMS_TACTIC_TREND] = {1, 2.5, 0.3, 0.3, 1, 1},
    [HMS_TACTIC_SCAN] = {0.4, 2.5, 0.3, 1, 0.4, 0.3},
    [HMS_TACTIC_REDRAW] = {0.5, 0.5, 1, 2, 0.2, 0.3},
    [HMS_TACTIC_NUDGE] = {0.3, 0.5, 0.5, 0.5, 0.3, 0.5},
    [HMS_TACTIC_BLEND] = {0.3, 0.5, 0.5, 0.7, 0.3, 0.8},
    [HMS_TACTIC_RESUME] = {0.3, 0.3, 0.3, 0.3, 0.2, 0.5},
    [HMS_TACTIC_REFINE] = {0.1, 0.2, 0.1, 0.1, 2, 1},
    [HMS_TACTIC_EVOLVE] = {0.2, 0.3, 0.1, 0.1, 3, 0.2},
    [HMS_TACTIC_REVIVE] = {3, 3, 3, 3, 1, 1},
    [HMS_TACTIC_PROMOTE] = {4, 4, 4, 4, 4, 8},
};

/* Where a coarser level searches the whole box, the finer one needs to do little of that. */
static const double FED_SHARE = 0.03;
/* Where fresh starts keep ending at known places the minima are few, and more starts find the rest.
 */
static const double GATHERING_CENSUS = 8;
static const double HUNTING_CENSUS = 2;
/* The debts that tactics open with. The first scan comes early, since it tells the regime. */
static const double OPENING_DEBT = 0.35;
static const double SCAN_DEBT = 0.17;
static const double FIT_SCAN_DEBT = 0.5;

const hms_tactic *hms_tactic_of(hms_tactic_id tactic) {
    return TACTICS[tactic];
}

static double regime_share(const hms_search *search, hms_tactic_id tactic) {
    const double *row = SHARES[tactic];
    const hms_features *features = &search->features;
    double plain = search->context->least_squares
                       ? hms_between(row[SMOOTH_FIT], row[RUGGED_FIT], features->rugged)
                       : hms_between(row[SMOOTH], row[RUGGED], features->rugged);
    return hms_between(hms_between(plain, row[ROUGH], features->rough), row[GATHERING],
                       hms_goal_breadth(search));
}

static double share(const hms_search *search, hms_tactic_id tactic) {
    double part = regime_share(search, tactic);
    if (tactic == HMS_TACTIC_SAMPLE)
        part *= 1 + (hms_goal_hunting(search)
                         ? HUNTING_CENSUS * search->features.repeats
                         : GATHERING_CENSUS * pow(1 - hms_stopping_unseen(&search->stopping), 4));
    if (search->coarser && (tactic == HMS_TACTIC_SAMPLE || tactic == HMS_TACTIC_SCAN))
        part *= fmin(FED_SHARE * hms_promote_staleness(search), 1);
    return part;
}

/* The smaller its share, the later a tactic has its first turn. */
static void open_accounts(hms_search *search) {
    hms_account *accounts = search->bandit.accounts;
    if (search->bandit.opened)
        return;
    search->bandit.opened = true;
    for (hms_tactic_id tactic = 0; tactic < HMS_TACTICS; tactic++)
        accounts[tactic].debt = OPENING_DEBT / share(search, tactic);
    accounts[search->coarser ? HMS_TACTIC_PROMOTE : HMS_TACTIC_SAMPLE].debt = 0;
    if (!search->coarser)
        accounts[HMS_TACTIC_SCAN].debt = search->context->least_squares ? FIT_SCAN_DEBT : SCAN_DEBT;
}

bool hms_tactics_begin(hms_search *search) {
    bool passed[HMS_TACTICS] = {false};
    open_accounts(search);
    for (hms_tactic_id next; (next = hms_bandit_next(&search->bandit, passed)) != HMS_TACTICS;) {
        if (TACTICS[next]->begin(search)) {
            search->counters.turns[next]++;
            hms_bandit_forfeit(&search->bandit, passed, next);
            return true;
        }
        passed[next] = true;
    }
    return false;
}

void hms_tactics_charge(hms_search *search, hms_tactic_id tactic, double evaluations) {
    open_accounts(search);
    hms_bandit_charge(&search->bandit, tactic, share(search, tactic),
                      evaluations / search->features.search_cost);
    search->counters.booked += evaluations * search->cost;
}
