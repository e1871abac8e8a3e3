/* Whom the Master calls under `auto`, and for what. */
#include "agents/master/auction/auction.h"

#include "problem/strategy.h"

enum { LARGEST_SAMPLE = 200, STEPS_A_RIVAL = 20 };
static const double GENERATIONS_A_GRANT = 3;

static const hms_shares SHARES[HMS_ARMS] = {
    [HMS_ARM_EVOLVE] = {0.2, 2.5, 0.1, 0.1, 5, 0.4},
    [HMS_ARM_REFINE] = {0.1, 0.2, 0.1, 0.1, 1.2, 4},
    [HMS_ARM_FRESH] = {3, 0.5, 3, 1, 0.3, 2},
    [HMS_ARM_SITES] = {2.5, 4, 3, 5, 2, 3},
    [HMS_ARM_PROMOTE] = {4, 4, 4, 4, 4, 8},
};
const hms_operator hms_arm_operators[HMS_ARMS] = {HMS_OPERATOR_EVOLVE, HMS_OPERATOR_REFINE,
                                                  HMS_OPERATOR_SAMPLED, HMS_OPERATOR_RESUME,
                                                  HMS_OPERATOR_PROMOTE};

/* On smooth ground, once a wide population has had its chance. */
static const double OUTDONE_SHARE = 0.2;
/* Where a coarser level searches the whole box, the finest needs to do little of that. */
static const double FED_SHARE = 0.03;
/* Where fresh starts keep ending at known places the minima are few, and more starts find the rest.
 */
static const double GATHERING_CENSUS = 20;
static const double HUNTING_CENSUS = 2;
static const double FIRST_FIT_SAMPLE = 12;
static const double BLIND_CHANCE = 0.2;
/* A later sample's size, in local searches at most. */
static const double SAMPLE_SIZE = 0.7;

static uint32_t accuracy_of(const hms_master *master, size_t level) {
    return level == hms_finest_level(master) ? master->context->setup->levels - 1 : 0;
}

static Hms__Grant *call(hms_master *master, hms_address deme, size_t level, size_t arm,
                        Hms__Talk *talk) {
    Hms__Grant *grant = hms_master_call(master, hms_deme_find(master, deme), talk);
    grant->market = (uint32_t)level;
    grant->arm = (uint32_t)arm;
    grant->start = INFINITY;
    return grant;
}

static Hms__Grant *call_sites(hms_master *master, size_t level, size_t arm, Hms__Talk *talk) {
    Hms__Outlook outlook = hms_levels_outlook(master, level);
    master->auction->levels[level].is_urgent = false;
    talk->outlook = &outlook;
    talk->number = talk->action == HMS__ACTION__SPROUT ? 0 : ++master->state->member_count;
    Hms__Grant *grant = call(master, master->auction->levels[level].sites, level, arm, talk);
    talk->outlook = NULL;
    return grant;
}

Hms__Grant *hms_calls_plant(hms_master *master, size_t level, hms_operator op,
                            Hms__Individual *seed) {
    hms_level *levels = master->auction->levels;
    if (!levels[level].sites) {
        Hms__Level rules = HMS__LEVEL__INIT;
        rules.engine = HMS_ENGINE_SITES;
        const Hms__Deme *parent = op == HMS_OPERATOR_PROMOTE
                                      ? hms_deme_find(master, levels[HMS_WIDE].sites)
                                      : master->state->demes[0];
        Hms__Deme *deme = hms_deme_draft(master, &rules, parent, seed->point);
        deme->config->level = accuracy_of(master, level);
        hms_deme_enrol(master, deme, "sites");
        levels[level].sites = deme->agent;
    }
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__CFP, 0, HMS__ACTION__LOCOPT);
    talk.op = op;
    talk.individual = seed;
    return call_sites(master, level, HMS_ARM_SITES, &talk);
}

/* A start that is not chosen by its value reaches the poor basins too, and is a fair trial of
 * whether any minimum is left. */
static size_t sample_size(hms_master *master, size_t level) {
    const Hms__Assessment *known = hms_assessment(master, level);
    hms_random *random = &master->auction->random;
    double blind = known->is_listing ? hms_between(0.9, 0.4, known->unseen) : BLIND_CHANCE;
    if (isinf(known->best)) {
        double budget = hms_master_budget(master) ? hms_master_budget(master) : INFINITY;
        double wanted = fmax(master->state->limits->width,
                             master->context->setup->residuals ? FIRST_FIT_SAMPLE : 2);
        return hms_within(fmin(wanted, budget / 12), 2, LARGEST_SAMPLE);
    }
    if (hms_random_uniform(random) < blind || known->has_one_basin)
        return 1;
    return (size_t)fmin(5 + SAMPLE_SIZE * known->search_cost * hms_random_uniform(random),
                        LARGEST_SAMPLE);
}

static void call_root(hms_master *master, size_t level) {
    if (!hms_is_turned_off(master->context->setup, HMS_PART_DETERIORATION))
        hms_send_signal(master->context, HMS_OBJECTIVE, HMS__SIGNAL__KIND__DETERIORATE);
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__CFP, 0, HMS__ACTION__EVOLVE);
    talk.cost = sample_size(master, level);
    Hms__Grant *grant = call(master, master->state->demes[0]->agent, level, HMS_ARM_FRESH, &talk);
    Hms__Individual best = HMS__INDIVIDUAL__INIT;
    best.objective = hms_assessment(master, level)->best;
    HMS_SET_MESSAGE(grant->rival, &best);
    grant->allowance = talk.cost;
    grant->level = master->context->setup->has_accuracy ? accuracy_of(master, level) : 0;
}

static void call_arm(hms_master *master, size_t index, size_t arm) {
    hms_level *level = &master->auction->levels[index];
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__CFP, 0, HMS__ACTION__NO_ACTION);
    if (arm == HMS_ARM_FRESH) {
        call_root(master, index);
    } else if (arm == HMS_ARM_SITES) {
        call_sites(master, index, arm, &talk);
    } else if (arm != HMS_ARM_PROMOTE && level->populations[arm].agent) {
        hms_population *population = &level->populations[arm];
        Hms__Grant *grant = call(master, population->agent, index, arm, &talk);
        grant->allowance = GENERATIONS_A_GRANT * population->size;
        grant->is_urgent = population->is_favoured;
        population->is_favoured = false;
    } else {
        talk.action = HMS__ACTION__SPROUT;
        talk.op = hms_arm_operators[arm];
        call_sites(master, arm == HMS_ARM_PROMOTE ? HMS_WIDE : index, arm, &talk)->market =
            (uint32_t)index;
    }
}

static bool can_call(const hms_master *master, size_t index, size_t arm) {
    const hms_level *level = &master->auction->levels[index];
    /* Blind starts are the cheapest way to show that there is no other basin. */
    if (hms_assessment(master, index)->has_one_basin && index == HMS_WIDE &&
        !hms_assessment(master, index)->is_exhausted)
        return arm == HMS_ARM_FRESH;
    if (arm == HMS_ARM_EVOLVE && !level->has_scanned &&
        !hms_is_turned_off(master->context->setup, HMS_OPERATOR_SCAN))
        return false;
    if (arm == HMS_ARM_PROMOTE)
        return index == HMS_FED && hms_assessment(master, HMS_WIDE)->can_promote;
    const Hms__Deme *deme =
        arm <= HMS_ARM_REFINE ? hms_deme_find(master, level->populations[arm].agent) : NULL;
    return arm == HMS_ARM_FRESH ||
           (isfinite(hms_assessment(master, index)->best) &&
            (!deme || deme->stage != HMS__DEME__STAGE__BUSY) &&
            (arm == HMS_ARM_SITES ||
             !hms_is_turned_off(master->context->setup, hms_arm_operators[arm])));
}

size_t hms_calls_next_arm(hms_master *master, size_t index) {
    hms_arm *arms = master->auction->levels[index].arms;
    const Hms__Assessment *known = hms_assessment(master, index);
    for (size_t arm = 0; arm < HMS_ARMS; arm++)
        arms[arm].share = hms_share(&SHARES[arm], known, master->context->setup->residuals);
    arms[HMS_ARM_FRESH].share *= 1 + (known->is_listing ? GATHERING_CENSUS * pow(known->repeats, 4)
                                                        : HUNTING_CENSUS * known->repeats);
    if (master->auction->levels[index].is_outdone)
        arms[HMS_ARM_EVOLVE].share *= hms_between(OUTDONE_SHARE, 1, known->rough);
    if (master->context->setup->residuals) /* Only noise gives a fit much use for it. */
        arms[HMS_ARM_REFINE].share *= hms_between(0.05, 1, known->rough);
    if (index == HMS_FED)
        arms[HMS_ARM_FRESH].share *= fmin(FED_SHARE * hms_levels_staleness(master), 1);
    for (size_t arm = 0; arm < HMS_ARMS; arm++)
        arms[arm].has_passed |= !can_call(master, index, arm);
    return hms_bandit_next((hms_bandit){arms, HMS_ARMS});
}

/* The user's start comes first, then the best point of an earlier run. */
static bool begin_run(hms_master *master) {
    Hms__MasterState *state = master->state;
    if (!master->auction->has_begun) {
        master->auction->has_begun = true;
        Hms__Deme *root = hms_deme_plant_root(master);
        hms_deme_admit(master, root);
        Hms__Individual start = HMS__INDIVIDUAL__INIT;
        start.objective = INFINITY;
        HMS_LEND(&start, point, root->config->seed, root->config->n_seed);
        if (start.n_point && (!state->n_hints || start.point[0] != state->hints[0]->point[0])) {
            hms_calls_plant(master, HMS_WIDE, HMS_OPERATOR_SAMPLED, &start);
            return true;
        }
    }
    if (!state->n_hints)
        return false;
    state->hints[0]->objective = INFINITY;
    hms_calls_plant(master, hms_finest_level(master), HMS_OPERATOR_SAMPLED, state->hints[0]);
    while (state->n_hints)
        hms_message_free(state->hints[--state->n_hints]);
    return true;
}

static bool call_urgent(hms_master *master, size_t index) {
    hms_level *level = &master->auction->levels[index];
    Hms__Outlook outlook = hms_levels_outlook(master, index);
    bool is_closing = hms_is_closing(master->context, &outlook);
    level->is_urgent |=
        is_closing && !level->is_closing && hms_assessment(master, index)->any_is_loose;
    level->is_closing = is_closing;
    size_t arm = level->is_urgent                                 ? HMS_ARM_SITES
                 : level->populations[HMS_ARM_REFINE].is_favoured ? HMS_ARM_REFINE
                 : level->populations[HMS_ARM_EVOLVE].is_favoured ? HMS_ARM_EVOLVE
                                                                  : HMS_ARMS;
    if (arm < HMS_ARMS)
        call_arm(master, index, arm);
    return arm < HMS_ARMS;
}

/* Work that runs side by side queues for the same workers, and cannot learn from the rest. So a run
 * begins with as much as can have an iteration's points in flight at once, and widens as it goes.
 */
static bool is_crowded(const hms_master *master) {
    const Hms__MasterState *state = master->state;
    double step = (double)hms_step_cost(master->context);
    /* Without residuals, most batches are a line search's single points. */
    double batch = 1 + (master->context->setup->residuals ? step : step / 3);
    double age = state->spent / (STEPS_A_RIVAL * (step + 5));
    return state->n_grants + 1 > fmax(state->limits->width / batch, 1) + pow(age, 3);
}

bool hms_calls_start_work(hms_master *master) {
    if (begin_run(master) || call_urgent(master, HMS_FED) || call_urgent(master, HMS_WIDE))
        return true;
    if (is_crowded(master))
        return false;
    size_t level = hms_levels_turn(master);
    call_arm(master, level, hms_calls_next_arm(master, level));
    return true;
}
