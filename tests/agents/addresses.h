/* For tests that play demes and members. */
#ifndef HMS_TESTS_AGENT_ADDRESSES_H
#define HMS_TESTS_AGENT_ADDRESSES_H

#include "agents/fixture.h"

static inline hms_address member(uint64_t number) {
    return HMS_ADDRESS(HMS_MEMBER, number);
}

static inline uint32_t energy_of(const fixture *self, uint64_t number) {
    const Hms__Energy *energy = said(self, HMS_HUB, HMS__MESSAGE__BODY_ENERGY);
    for (size_t k = 0; k < energy->n_agents; k++)
        if (energy->agents[k] == member(number))
            return energy->energies[k];
    return 0;
}

static inline hms_address deme(uint64_t number) {
    return HMS_ADDRESS(HMS_DEME, number);
}

#endif
