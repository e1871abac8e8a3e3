#include "agents/local/sites/credit.h"

#include "agents/local/sites/goal.h"

enum {
    BARREN_STARTS = 20,
    BARREN_STARTS_A_MINIMUM = 4,
    BARREN_STARTS_OF_ONE_BASIN = 7,
    REMEMBERED_SCANS = 4
};

/* Making up this part of the way to the goal earns a whole reward. */
static const double FULL_REWARD = 0.2;
/* With no target, the goal is guessed to be so many times as far as the middle site. */
static const double GUESSED_GAP = 3;
/* A variation with no child, and a search that ends at a known place, are charged this much extra.
 */
static const double BLANK = 2;
static const double WASTE = 0.5;
/* Along one axis: a better point this far from the best is in another place. */
static const double LEAP = 0.01;

/* For a better best; where all good minima are wanted, also for a new one as good as the best. */
static double reward_for(const hms_site_deme *deme, const hms_search *search, hms_find find) {
    double best = hms_goal_best(deme), tie = hms_goal_tie(deme);
    double goal = hms_goal_value(deme);
    if (find == HMS_FOUND_MINIMUM && !hms_is_hunting(deme->outlook) &&
        search->value <= fmax(best + tie, goal))
        return 1;
    goal = goal < best ? goal : best - GUESSED_GAP * hms_goal_scale(deme, search->value);
    if (!(search->value < best - tie))
        return 0;
    return goal < best ? fmin((best - search->value) / (best - goal) / FULL_REWARD, 1) : 1;
}

static void note_gain(hms_site_deme *deme, const hms_search *search) {
    const hms_site *best = hms_best_site(deme);
    Hms__Assessment *assessment = deme->assessment;
    assessment->last_gain = deme->outlook->spent;
    if (!best || search->value < best->value - hms_goal_tie(deme))
        assessment->last_record = deme->outlook->spent;
    if (!best || hms_squared_distance(search->point, best->point, deme->n) > LEAP * LEAP * deme->n)
        assessment->last_leap = deme->outlook->spent;
}

void hms_credit_charge(hms_site_deme *deme, hms_operator op, double evaluations) {
    if (op < HMS_OWN_OPERATORS)
        hms_bandit_charge(HMS_BANDIT(deme->notes.arms), op,
                          evaluations / deme->assessment->search_cost);
}

static void charge_waste(hms_site_deme *deme, hms_operator op, double evaluations) {
    hms_credit_charge(deme, op, evaluations);
    deme->news->wasted += evaluations;
}

/* What the first end or pause of a search from a new place teaches. */
static void learn(hms_site_deme *deme, const hms_search *search, bool wasted) {
    Hms__Assessment *assessment = deme->assessment;
    hms_notes *notes = &deme->notes;
    if (search->op == HMS_OPERATOR_BLIND) {
        notes->blind_starts++;
        notes->novel = notes->novel << 1 | !wasted;
        notes->barren += wasted;
    }
    if (search->op >= HMS_OPERATOR_SAMPLED || deme->sites.rows.count < HMS_FEW_SITES)
        assessment->repeats = hms_between(assessment->repeats, wasted, 0.25);
    if (wasted)
        charge_waste(deme, search->op, WASTE * search->spent);
    assessment->search_cost = hms_between(assessment->search_cost, fmax(search->spent, 8), 0.1);
}

void hms_credit(hms_site_deme *deme, const hms_search *search, hms_find find) {
    double best = hms_goal_best(deme), reward = reward_for(deme, search, find);
    if (reward > 0 || isinf(best))
        note_gain(deme, search);
    if (isfinite(best)) {
        deme->assessment->drop += fmax(best - search->value, 0);
        deme->news->reward = reward;
    }
    if (search->op < HMS_OWN_OPERATORS)
        hms_bandit_reward(HMS_BANDIT(deme->notes.arms), search->op, deme->news->reward);
    if (!search->site && !search->audited)
        learn(deme, search, find == HMS_FOUND_NOTHING);
}

void hms_credit_variation(hms_site_deme *deme, hms_site *site, hms_operator op,
                          const Hms__Report *done, bool has_child) {
    const Hms__Assessment *seen = done->assessment;
    Hms__Assessment *known = deme->assessment;
    if (seen) {
        double weight = 1 / fmin(++deme->notes.scans, REMEMBERED_SCANS);
        if (!deme->context->setup->residuals) /* A fit's own method copes with kinks. */
            known->rough = hms_between(known->rough, seen->rough, weight);
        if (!isnan(seen->rugged))
            known->rugged = hms_between(known->rugged, seen->rugged, weight);
    }
    if (!has_child)
        charge_waste(deme, op, BLANK * done->spent);
    if (!has_child && site && op == HMS_OPERATOR_REVIVE)
        site->tries[op] = UINT16_MAX;
}

void hms_credit_inherit(hms_site_deme *deme) {
    const Hms__Assessment *coarser = deme->outlook->coarser;
    Hms__Assessment *own = deme->assessment;
    if (coarser && own->noise == 0)
        own->noise = coarser->noise;
    if (coarser && !deme->notes.scans) {
        own->rugged = coarser->rugged;
        own->rough = coarser->rough;
    }
}

/* Laplace's rule of succession, over the later half of the blind starts. */
static double chance_of_unseen(const hms_notes *notes) {
    uint64_t half = (notes->blind_starts + 1) / 2, window = half < 64 ? half : 64, novel = 0;
    for (uint64_t k = 0; k < window; k++)
        novel += notes->novel >> k & 1;
    if (!novel && notes->barren > window)
        window = notes->barren;
    return (novel + 1.0) / (window + 2.0);
}

static bool is_loose(const hms_site *site) {
    return site->state < HMS_SITE_STALLED || site->doubt != HMS_NO_DOUBT;
}

void hms_credit_assess(hms_site_deme *deme) {
    Hms__Assessment *assessment = deme->assessment;
    size_t count = deme->sites.rows.count;
    assessment->best = hms_goal_best(deme);
    assessment->goal = hms_goal_value(deme);
    assessment->tie = hms_goal_tie(deme);
    assessment->floor = hms_goal_floor(deme);
    assessment->breadth = hms_goal_breadth(deme);
    assessment->is_listing = hms_goal_is_listing(deme);
    assessment->unseen = chance_of_unseen(&deme->notes);
    assessment->has_one_basin = hms_goal_has_one_basin(deme);
    assessment->is_exhausted =
        deme->notes.barren >=
        (assessment->has_one_basin
             ? BARREN_STARTS_OF_ONE_BASIN
             : BARREN_STARTS + BARREN_STARTS_A_MINIMUM * hms_minima_count(deme->minima));
    assessment->best_is_loose = count && is_loose(hms_best_site(deme));
    for (size_t k = 0; k < deme->searches.count; k++)
        assessment->best_is_loose |=
            hms_search_at(deme, k)->value < assessment->best - assessment->tie;
    assessment->any_is_loose = assessment->best_is_loose;
    for (size_t k = 0; k < count && !assessment->any_is_loose; k++)
        assessment->any_is_loose = is_loose(hms_site_at(&deme->sites, k));
}
