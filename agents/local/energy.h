/* A local deme's members and their life energy. Energy is in whole quanta and only ever moves from
 * one member to another, so its total never changes. A member with none left is dead. */
#ifndef HMS_ENERGY_H
#define HMS_ENERGY_H

#include "agents/common/agent.h"

/* How many members a deme with these rules is founded with, and can hold at most. */
size_t hms_energy_founders(const Hms__Level *rules);
size_t hms_energy_capacity(const Hms__Level *rules);

/* Samples and spawns the first members. */
void hms_energy_found(const hms_context *context, Hms__LocalState *state, hms_random *random);

/* NULL if it is not alive. */
Hms__Member *hms_energy_find(const Hms__LocalState *state, hms_address agent);

/* The giver dies if it has no more. */
void hms_energy_transfer(const hms_context *context, Hms__LocalState *state, hms_address giver,
                         hms_address taker, uint32_t quanta);

/* Spawns a child with quanta of its parent, which may die of it. Only a founder has no parent. */
void hms_energy_bear(const hms_context *context, Hms__LocalState *state, hms_address parent,
                     const Hms__Individual *child, uint32_t quanta);

/* Tells the hub how the energy lies after an action. */
void hms_energy_publish(const hms_context *context, const Hms__LocalState *state,
                        Hms__Action action);

#endif
