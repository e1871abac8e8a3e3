/* What the parts of the gateway work with. */
#ifndef HMS_GATEWAY_SHARED_H
#define HMS_GATEWAY_SHARED_H

#include "runtime/hub/hub.h"
#include "runtime/network/gateway/connection_log.h"
#include "runtime/network/tcp_message.h"

/* The highest bits of a peer's id say whose it is; children count from 1. */
#define HMS_NODE_PEERS (UINT64_C(1) << 63U)
#define HMS_SERVICE_PEERS (UINT64_C(1) << 62U)

/* Leases are counted in these ticks, so that nobody expires while the hub is suspended. */
enum { HMS_GATEWAY_TICKS_A_SECOND = 4 };

typedef struct {
    zsock_t *socket;
    hms_hub *hub;
    const Hms__Problem *problem;
    hms_connection_log *connection_log;
} hms_gateway_shared;

#endif
