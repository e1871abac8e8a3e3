#include "agents/master/classes.h"

#include <string.h>

#include "agents/local/energy.h"
#include "problem/strategy.h"

static const hms_deme_kind KINDS[] = {
    {HMS_ENGINE_MEMETIC, HMS__ROLE__LOCAL, 4, 4, hms_energy_founders, hms_energy_capacity},
    {HMS_ENGINE_LOCOPT, HMS__ROLE__LOCAL, 4, 4, hms_energy_founders, hms_energy_capacity},
    {HMS_ENGINE_PROBE, HMS__ROLE__SAMPLING, 0, 0, NULL, NULL},
    {HMS_ENGINE_SITES, HMS__ROLE__SITES, 0, 0, NULL, NULL},
    {HMS_ENGINE_ENSEMBLE, HMS__ROLE__ENSEMBLE, 0, 0, NULL, NULL},
    {HMS_ENGINE_POSTERIOR, HMS__ROLE__POSTERIOR, 0, 0, NULL, NULL},
    {HMS_ENGINE_REVIEW, HMS__ROLE__REVIEWING, 0, 0, NULL, NULL},
    {NULL, HMS__ROLE__EVOLUTIONARY, 3, 25, NULL, NULL},
};

const hms_deme_kind *hms_deme_kind_of(const char *engine) {
    const hms_deme_kind *kind = KINDS;
    while (kind->engine && strcmp(kind->engine, engine) != 0)
        kind++;
    return kind;
}

void *hms_deme_first_state(Hms__Role role, const Hms__DemeConfig *config) {
    const ProtobufCMessageDescriptor *type = hms_agent_class_of(role)->state_type;
    if (type == &hms__deme_config__descriptor)
        return hms_message_clone(config);
    char *state = hms_message_new(type);
    size_t offset = protobuf_c_message_descriptor_get_field_by_name(type, "config")->offset;
    *(void **)(state + offset) = hms_message_clone(config);
    return state;
}
