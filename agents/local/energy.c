#include "agents/local/energy.h"

#include <string.h>

#include "problem/strategy.h"
#include "solvers/population/genetic.h"

static bool is_memetic(const Hms__Level *rules) {
    return strcmp(rules->engine, HMS_ENGINE_MEMETIC) == 0;
}

size_t hms_energy_founders(const Hms__Level *rules) {
    return is_memetic(rules) ? (size_t)HMS_SETTING(rules, "population", 4) : 1;
}

static uint32_t first_energy(const Hms__Level *rules) {
    return is_memetic(rules) ? (uint32_t)HMS_SETTING(rules, "energy", 5) : 1;
}

size_t hms_energy_capacity(const Hms__Level *rules) {
    return hms_energy_founders(rules) * first_energy(rules);
}

static void spawn_member(const hms_context *context, Hms__LocalState *state, uint64_t number,
                         const Hms__Individual *individual, uint32_t energy) {
    Hms__Member *member = hms_message_new(&hms__member__descriptor);
    member->agent = HMS_ADDRESS(HMS_MEMBER, number);
    member->energy = energy;
    HMS_PUSH(state->members, state->n_members, member);

    Hms__ComputationalState birth = HMS__COMPUTATIONAL_STATE__INIT;
    birth.config = state->config;
    birth.self = (Hms__Individual *)individual;
    birth.descended = individual->evaluation != 0;
    birth.deme = context->self;
    hms_send_spawn(context, member->agent, HMS__ROLE__COMPUTATIONAL, context->self, &birth);
}

static void sample_founder(const hms_context *context, const Hms__DemeConfig *config,
                           hms_random *random, double *point) {
    const hms_space *space = context->space;
    if (config->depth)
        hms_space_to_unit(space, config->seed, point);
    for (size_t i = 0; i < space->n; i++) {
        double sigma = config->spread * config->length[i];
        point[i] = config->depth ? hms_reflect(point[i] + sigma * hms_random_normal(random))
                                 : hms_random_uniform(random);
    }
    hms_space_from_unit(space, point, point);
}

void hms_energy_found(const hms_context *context, Hms__LocalState *state, hms_random *random) {
    const Hms__DemeConfig *config = state->config;
    double *point = hms_alloc(context->space->n, sizeof *point);
    for (size_t k = 0; k < hms_energy_founders(config->rules); k++) {
        bool is_seed = k == 0 && config->n_seed;
        if (!is_seed)
            sample_founder(context, config, random, point);
        Hms__Individual founder = HMS__INDIVIDUAL__INIT;
        HMS_LEND(&founder, point, is_seed ? config->seed : point, context->space->n);
        spawn_member(context, state, config->first_member + k, &founder,
                     first_energy(config->rules));
    }
    free(point);
}

Hms__Member *hms_energy_find(const Hms__LocalState *state, hms_address agent) {
    for (size_t k = 0; k < state->n_members; k++)
        if (state->members[k]->agent == agent)
            return state->members[k];
    return NULL;
}

static void take_quanta(const hms_context *context, Hms__LocalState *state, hms_address giver,
                        uint32_t quanta) {
    for (size_t k = 0; k < state->n_members; k++) {
        if (state->members[k]->agent != giver || (state->members[k]->energy -= quanta))
            continue;
        hms_send_dismiss(context, giver, false);
        hms_message_free(state->members[k]);
        HMS_REMOVE(state->members, state->n_members, k);
        return;
    }
}

void hms_energy_transfer(const hms_context *context, Hms__LocalState *state, hms_address giver,
                         hms_address taker, uint32_t quanta) {
    hms_energy_find(state, taker)->energy += quanta;
    take_quanta(context, state, giver, quanta);
}

void hms_energy_bear(const hms_context *context, Hms__LocalState *state, hms_address parent,
                     const Hms__Individual *child, uint32_t quanta) {
    take_quanta(context, state, parent, quanta);
    spawn_member(context, state, state->child_number, child, quanta);
}

void hms_energy_publish(const hms_context *context, const Hms__LocalState *state,
                        Hms__Action action) {
    Hms__Energy energy = HMS__ENERGY__INIT;
    energy.action = action;
    energy.actor = state->actor;
    for (size_t k = 0; k < state->n_members; k++) {
        HMS_PUSH(energy.agents, energy.n_agents, state->members[k]->agent);
        HMS_PUSH(energy.energies, energy.n_energies, state->members[k]->energy);
    }
    hms_send(context, HMS_HUB, &energy);
    free(energy.agents);
    free(energy.energies);
}
