/* The schedule of `auto`. The root offers fresh starts, a deme of sites its members' actions, and
 * CMA-ES demes their generations. The Master calls the one whose turn is due, and rejects its
 * proposal if at that cost another's turn comes first, or if the deme has nothing more to find. */
#include "agents/master/auction/auction.h"

#include <string.h>

#include "agents/common/locopt.h"

/* A run with no limit: in evaluations a parameter. */
enum { LEAST_PATIENCE = 2000, LONGEST_RUN = 50000 };

/* A fit that leaps too far at first tends to switch parts of the model off. To count minima, a
 * search should stay in the basin where it starts. */
static const double SAMPLE_REACH = 0.3;
static const double FIT_REACH = 0.12;
static const double CENSUS_REACH = 0.03;

static void archive_fields(struct hms_auction *auction, hms_archive *archive) {
    HMS_ARCHIVE(archive, "auction", *auction);
}

static void restore(hms_master *master) {
    Hms__MasterState *state = master->state;
    master->auction = hms_alloc(1, sizeof *master->auction);
    master->auction->random = hms_context_random(master->context);
    HMS_RESTORE(master->context, state->auction, archive_fields, master->auction);
    while (state->n_assessments <= HMS_FED)
        HMS_PUSH(state->assessments, state->n_assessments, hms_first_assessment(master->context));
}

static void save(hms_master *master) {
    HMS_STORE(master->state->auction, archive_fields, master->auction);
}

static void charge(hms_master *master, const Hms__Grant *grant, double evaluations) {
    hms_level *level = &master->auction->levels[grant->market];
    hms_bandit_charge(HMS_BANDIT(level->arms), grant->arm,
                      evaluations / hms_assessment(master, grant->market)->search_cost);
    level->booked += evaluations * hms_levels_cost(master, grant->market);
}

/* An arm is outbid only once for each turn. */
static bool is_outbid(hms_master *master, const Hms__Grant *grant, double cost) {
    hms_level *level = &master->auction->levels[grant->market];
    if (grant->is_urgent || level->rejected >> grant->arm & 1)
        return false;
    level->arms[grant->arm].bid = cost / hms_assessment(master, grant->market)->search_cost;
    return hms_calls_next_arm(master, grant->market) != grant->arm;
}

static size_t arm_of(hms_operator op) {
    size_t arm = 0;
    while (arm < HMS_ARMS && hms_arm_operators[arm] != op)
        arm++;
    return op == HMS_OPERATOR_BLIND ? HMS_ARM_FRESH : arm < HMS_ARMS ? arm : HMS_ARM_SITES;
}

static bool judge(hms_master *master, Hms__Grant *grant, const Hms__Talk *proposal) {
    Hms__Role role = hms_deme_find(master, grant->deme)->role;
    bool sprouts = proposal->action == HMS__ACTION__SPROUT;
    if (role == HMS__ROLE__SITES) {
        grant->arm = (uint32_t)arm_of(proposal->op);
        grant->market = grant->arm == HMS_ARM_PROMOTE ? HMS_FED : grant->market;
        grant->is_urgent = proposal->is_urgent;
        grant->tries = proposal->tries;
    }
    hms_level *level = &master->auction->levels[grant->market];
    if (!hms_is_turned_off(master->context->setup, HMS_PART_REJECTION)) {
        grant->is_last =
            role == HMS__ROLE__EVOLUTIONARY && level->populations[grant->arm].is_futile;
        if (grant->is_last)
            return false;
        if (!sprouts && is_outbid(master, grant, (double)proposal->cost)) {
            level->rejected |= 1U << grant->arm;
            return false;
        }
    }
    level->has_scanned |= role == HMS__ROLE__SITES && proposal->op == HMS_OPERATOR_SCAN;
    level->rejected &= ~(1U << grant->arm);
    if (role != HMS__ROLE__EVOLUTIONARY)
        level->arms[grant->arm].bid = 0;
    if (!grant->is_urgent)
        hms_bandit_pull(HMS_BANDIT(level->arms), grant->arm);
    if (sprouts)
        HMS_SET_MESSAGE(grant->seed, proposal->seeds[0]);
    grant->cost = proposal->cost + hms_assessment(master, grant->market)->search_cost;
    charge(master, grant, grant->cost);
    return true;
}

/* The fall from a fresh start to the best site. Many models answer a bad point with a huge penalty,
 * so an early figure gives way to one that it dwarfs. */
static void note_relief(hms_master *master, double relief) {
    struct hms_auction *auction = master->auction;
    if (relief > 0 && isfinite(relief) &&
        (auction->relief == 0 || (auction->samples++ < 50 && relief < 1e-4 * auction->relief)))
        auction->relief = relief;
    hms_minima_set_resolution(master->minima, hms_resolution(auction->relief));
}

static void take_sample(hms_master *master, const Hms__Grant *grant, const Hms__Report *report) {
    const Hms__Assessment *known = hms_assessment(master, grant->market);
    Hms__Individual seed = *report->best;
    bool is_blind = grant->allowance == 1;
    for (size_t k = 0; k < report->n_objectives; k++)
        seed.rise = fmax(seed.rise, report->objectives[k] - seed.objective);
    seed.reach = is_blind && known->is_listing       ? CENSUS_REACH
                 : master->context->setup->residuals ? FIT_REACH
                                                     : SAMPLE_REACH;
    hms_calls_plant(master, grant->market, is_blind ? HMS_OPERATOR_BLIND : HMS_OPERATOR_SAMPLED,
                    &seed)
        ->start = seed.objective;
}

static void list_minimum(hms_master *master, const Hms__Individual *individual) {
    hms_minimum minimum = hms_individual_as_minimum(individual);
    const bool *undetermined = minimum.shape.undetermined;
    size_t index;
    if (hms_minima_add(master->minima, &minimum, &index) == HMS_MINIMUM_KNOWN && undetermined &&
        memchr(undetermined, true, individual->n_point))
        hms_minima_mark_flat(master->minima, index, undetermined);
    hms_findings_announce(master);
}

static void take_sites_report(hms_master *master, const Hms__Grant *grant,
                              const Hms__Report *report) {
    hms_level *levels = master->auction->levels;
    size_t own = grant->deme == levels[HMS_FED].sites;
    levels[own].is_urgent = report->has_more;
    hms_levels_learn(master, grant, report);
    if (grant->arm == HMS_ARM_FRESH)
        note_relief(master, grant->start - report->assessment->best);
    HMS_SET_MESSAGE(master->state->assessments[own], report->assessment);
    hms_bandit_reward(HMS_BANDIT(levels[grant->market].arms), grant->arm, report->reward);
    hms_bandit_charge(HMS_BANDIT(levels[grant->market].arms), grant->arm,
                      report->wasted / report->assessment->search_cost);
    for (size_t k = 0; k < report->n_minima; k++)
        list_minimum(master, report->minima[k]);
    if (!grant->seed || (own == HMS_FED && grant->arm == HMS_ARM_PROMOTE) || master->state->closed)
        return;
    if (grant->arm == HMS_ARM_PROMOTE) {
        Hms__Individual seed = *grant->seed;
        hms_levels_promote(master, &seed);
        HMS_SET_MESSAGE(hms_calls_plant(master, HMS_FED, HMS_OPERATOR_PROMOTE, &seed)->seed,
                        grant->seed);
    } else {
        hms_population_sprout(master, grant);
    }
}

/* `report` is NULL after a refusal or a rejection. */
static bool take_report(hms_master *master, Hms__Grant *grant, const Hms__Report *report) {
    hms_level *level = &master->auction->levels[grant->market];
    Hms__Role role = hms_deme_find(master, grant->deme)->role;
    hms_population *population =
        role == HMS__ROLE__EVOLUTIONARY ? &level->populations[grant->arm] : NULL;
    Hms__Individual seed;
    charge(master, grant, (double)grant->spent - grant->cost);
    if (population && population->agent != grant->deme) {
        grant->is_last = true;
    } else if (!report) {
        level->arms[grant->arm].has_passed = !population && !(level->rejected >> grant->arm & 1);
    } else if (role == HMS__ROLE__SITES) {
        take_sites_report(master, grant, report);
    } else if (population && !master->state->closed) {
        if (hms_population_report(master, grant, report, &seed))
            hms_calls_plant(master, grant->market, hms_arm_operators[grant->arm], &seed);
    } else if (report->best && !master->state->closed) {
        take_sample(master, grant, report);
    }
    if (population && population->agent == grant->deme &&
        (grant->is_last || (report && report->finished)))
        *population = (hms_population){0};
    return false;
}

static bool is_loose(const hms_master *master, size_t level, bool anywhere) {
    const Hms__Assessment *known = hms_assessment(master, level);
    const hms_population *populations = master->auction->levels[level].populations;
    for (size_t arm = 0; arm <= HMS_ARM_REFINE; arm++)
        if (populations[arm].agent && populations[arm].value < known->best - known->tie)
            return true;
    return anywhere ? known->any_is_loose || known->can_promote : known->best_is_loose;
}

/* Many blind starts in a row have found only what was known; or for most of the run no minimum was
 * better than the best, and for a good while none was as good; or it has gone on long enough. */
static bool is_settled(const hms_master *master, double *unseen) {
    const Hms__Assessment *wide = hms_assessment(master, HMS_WIDE);
    uint64_t spent = master->state->spent, n = master->context->space->n;
    bool is_stagnant = spent >= 3 * wide->last_record + LEAST_PATIENCE * n &&
                       spent >= wide->last_gain + wide->last_gain / 4 + LEAST_PATIENCE * n;
    bool is_promoting = false;
    for (size_t k = 0; k < master->state->n_grants; k++)
        is_promoting |= master->state->grants[k]->arm == HMS_ARM_PROMOTE;
    *unseen = wide->unseen;
    return spent >= LONGEST_RUN * n ||
           ((wide->is_exhausted || is_stagnant) && !is_promoting &&
            !is_loose(master, HMS_WIDE, !is_stagnant) && !is_loose(master, HMS_FED, !is_stagnant));
}

const hms_schedule hms_auction_schedule = {restore, save,        hms_calls_start_work,
                                           judge,   take_report, is_settled};
