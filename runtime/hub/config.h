/* What is fixed for a hub's life. Its parts only read it. */
#ifndef HMS_HUB_CONFIG_H
#define HMS_HUB_CONFIG_H

#include "agents/common/agent.h"
#include "runtime/hub/ports.h"

typedef struct {
    const Hms__Problem *problem;
    Hms__Setup *setup;
    hms_space *space;
    hms_hub_options options;
    hms_hub_ports ports;
    hms_hub_watchers watchers;
    double origin; /* The clock when the run was 0 seconds old. */
} hms_hub_config;

/* Seconds into the run, over all of its sessions. */
static inline double hms_run_time(const hms_hub_config *config) {
    return config->watchers.clock(config->watchers.context) - config->origin;
}

#endif
