/* The table of agent classes. */
#include "agents/common/agent.h"

const hms_agent_class *hms_agent_class_of(Hms__Role role) {
    static const hms_agent_class *const CLASSES[] = {
        [HMS__ROLE__MASTER] = &hms_master_agent,
        [HMS__ROLE__OBJECTIVE] = &hms_objective_agent,
        [HMS__ROLE__EVOLUTIONARY] = &hms_evolutionary_agent,
        [HMS__ROLE__SAMPLING] = &hms_sampling_agent,
        [HMS__ROLE__SITES] = &hms_sites_agent,
        [HMS__ROLE__LOCAL] = &hms_local_agent,
        [HMS__ROLE__ENSEMBLE] = &hms_ensemble_agent,
        [HMS__ROLE__COMPUTATIONAL] = &hms_computational_agent,
        [HMS__ROLE__POSTERIOR] = &hms_posterior_agent,
        [HMS__ROLE__REVIEWING] = &hms_review_agent,
    };
    return (size_t)role < HMS_COUNT(CLASSES) ? CLASSES[role] : NULL;
}
