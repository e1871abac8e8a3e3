#include <math.h>

#include "agents/master/classes.h"
#include "agents/master/master.h"
#include "problem/strategy.h"

enum { LEAST_PROCESS_CAP = 64, WIDEST_POPULATION_CAP = 512, SPARE_PROCESSES = 16 };

static uint32_t processes_of(const Hms__Level *rules) {
    const hms_deme_kind *kind = hms_deme_kind_of(rules->engine);
    return 1 + (kind->capacity ? (uint32_t)kind->capacity(rules) : 0);
}

Hms__Deme *hms_deme_draft(const hms_master *master, const Hms__Level *rules,
                          const Hms__Deme *parent, const double *seed) {
    const Hms__Setup *setup = master->context->setup;
    const hms_space *space = master->context->space;
    const hms_deme_kind *kind = hms_deme_kind_of(rules->engine);
    Hms__DemeConfig *config = hms_message_new(&hms__deme_config__descriptor);
    config->rules = hms_message_clone(rules);
    config->depth = parent ? parent->config->depth + 1 : 0;
    config->level = hms_setup_level(setup, config->depth);
    config->leaf = config->depth + 1 >= hms_strategy_depth(setup->strategy);
    config->budget = hms_master_budget(master);
    HMS_SET_ARRAY(config, seed, seed, seed ? space->n : 0);

    HMS_LEND(config, length, hms_alloc(space->n, sizeof(double)), space->n);
    hms_setup_lengths(setup, space, config->length);
    double mean_length = 0;
    for (size_t i = 0; i < space->n; i++) {
        config->length[i] *= HMS_SETTING(rules, "scale", 1);
        mean_length += config->length[i] / space->n;
    }
    if (parent) {
        config->spread = HMS_SETTING(rules, "sprout_sigma", 0.1 / config->depth / mean_length);
        config->patience = (uint32_t)HMS_SETTING(
            rules, "patience", config->leaf ? kind->leaf_patience : kind->patience);
    }

    Hms__Deme *deme = hms_message_new(&hms__deme__descriptor);
    deme->config = config;
    deme->parent = parent ? parent->agent : HMS_MASTER;
    deme->role = kind->role;
    deme->processes = processes_of(rules);
    deme->best = INFINITY;
    HMS_SET_ARRAY(deme, mean, config->seed, config->n_seed);
    return deme;
}

void hms_deme_enrol(hms_master *master, Hms__Deme *deme, const char *purpose) {
    Hms__MasterState *state = master->state;
    deme->agent = HMS_ADDRESS(HMS_DEME, ++state->deme_count);
    deme->turn = state->conversations;
    HMS_PUSH(state->demes, state->n_demes, deme);

    Hms__Sprouted news = HMS__SPROUTED__INIT;
    news.deme = deme->agent;
    news.parent = deme->parent;
    news.depth = deme->config->depth;
    news.level = deme->config->level;
    news.engine = deme->config->rules->engine;
    news.purpose = (char *)purpose;
    HMS_LEND(&news, point, deme->config->seed, deme->config->n_seed);
    hms_send(master->context, HMS_HUB, &news);
}

Hms__Deme *hms_deme_plant_root(hms_master *master) {
    const Hms__MasterState *state = master->state;
    const hms_space *space = master->context->space;
    const Hms__Strategy *strategy = master->context->setup->strategy;
    double *start = hms_alloc(space->n, sizeof *start);
    bool from_start = hms_space_start(space, start) && !(state->earlier_demes && state->n_hints);
    const double *seed = from_start                        ? start
                         : state->n_hints                  ? state->hints[0]->point
                         : hms_strategy_is_local(strategy) ? start
                                                           : NULL;
    Hms__Deme *root = hms_deme_draft(master, strategy->levels[0], NULL, seed);
    hms_deme_enrol(master, root, "");
    free(start);
    return root;
}

Hms__Deme *hms_deme_find(const hms_master *master, hms_address agent) {
    for (size_t k = 0; k < master->state->n_demes; k++)
        if (master->state->demes[k]->agent == agent)
            return master->state->demes[k];
    return NULL;
}

static bool has_processes(const Hms__Deme *deme) {
    return deme->stage == HMS__DEME__STAGE__IDLE || deme->stage == HMS__DEME__STAGE__BUSY;
}

/* By default there is room for a deme of the tree's largest kind for each evaluation in flight. */
static double process_cap(const hms_master *master) {
    const Hms__Strategy *strategy = master->context->setup->strategy;
    double width = master->state->limits->width, wanted = 2 * width;
    for (size_t depth = 0; depth < strategy->n_levels; depth++)
        wanted = fmax(wanted,
                      fmin(width * processes_of(strategy->levels[depth]), WIDEST_POPULATION_CAP));
    return HMS_SETTING(strategy, "processes", fmax(LEAST_PROCESS_CAP, wanted + SPARE_PROCESSES));
}

/* Beside the busy demes, and the idle ones too unless they may be paused. */
static bool fits(const hms_master *master, const Hms__Deme *deme, bool may_pause) {
    const Hms__MasterState *state = master->state;
    if (has_processes(deme))
        return true;
    /* The Master and the Objective agent have a process each. */
    size_t needed = 2 + deme->processes;
    for (size_t k = 0; k < state->n_demes; k++) {
        const Hms__Deme *other = state->demes[k];
        if (may_pause ? other->stage == HMS__DEME__STAGE__BUSY : has_processes(other))
            needed += other->processes;
    }
    return needed <= process_cap(master);
}

bool hms_deme_can_be_admitted(const hms_master *master, const Hms__Deme *deme) {
    return !master->state->n_grants || fits(master, deme, true);
}

/* The demes of `auto` are few, and serve many conversations at once. */
static Hms__Deme *longest_idle(const hms_master *master) {
    Hms__Deme *found = NULL;
    for (size_t k = 0; k < master->state->n_demes; k++) {
        Hms__Deme *deme = master->state->demes[k];
        if (deme->stage == HMS__DEME__STAGE__IDLE && !master->auction &&
            (!found || deme->turn < found->turn))
            found = deme;
    }
    return found;
}

static void spawn(hms_master *master, Hms__Deme *deme) {
    const hms_deme_kind *kind = hms_deme_kind_of(deme->config->rules->engine);
    if (kind->founders) {
        deme->config->first_member = master->state->member_count + 1;
        master->state->member_count += kind->founders(deme->config->rules);
    }
    void *state = hms_deme_first_state(deme->role, deme->config);
    hms_send_spawn(master->context, deme->agent, deme->role, deme->parent, state);
    hms_message_free(state);
}

void hms_deme_admit(hms_master *master, Hms__Deme *deme) {
    for (Hms__Deme *idle; !fits(master, deme, false) && (idle = longest_idle(master));) {
        idle->stage = HMS__DEME__STAGE__PAUSED;
        hms_send_dismiss(master->context, idle->agent, true);
    }
    if (deme->stage == HMS__DEME__STAGE__WAITING)
        spawn(master, deme);
    if (!has_processes(deme))
        deme->stage = HMS__DEME__STAGE__IDLE;
}

void hms_deme_publish(const hms_master *master, Hms__Deme *deme, bool finished) {
    if (!finished && deme->spent == deme->published_spent)
        return;
    Hms__Progress progress = HMS__PROGRESS__INIT;
    progress.deme = deme->agent;
    progress.best = deme->best;
    progress.spent = deme->published_spent = deme->spent;
    progress.finished = finished;
    hms_send(master->context, HMS_HUB, &progress);
}

void hms_deme_retire(hms_master *master, Hms__Deme *deme) {
    Hms__MasterState *state = master->state;
    hms_deme_publish(master, deme, true);
    hms_send_dismiss(master->context, deme->agent, false);
    for (size_t k = 0; k < state->n_demes; k++)
        if (state->demes[k] == deme)
            HMS_REMOVE(state->demes, state->n_demes, k);
    hms_message_free(deme);
}
