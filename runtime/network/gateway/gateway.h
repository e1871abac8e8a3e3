/* The hub's side of the network. It takes in nodes and services, checks all that they send, and
 * shows their processes to the hub as peers like any other. It also answers readers. */
#ifndef HMS_GATEWAY_H
#define HMS_GATEWAY_H

#include "runtime/hosts/backend.h"

typedef struct hms_gateway hms_gateway;

/* Listens on the gate of the resources, which must outlive it. */
hms_gateway *hms_gateway_new(const hms_resources *resources, hms_error *error);

/* Begins to serve the hub, and starts the nodes that the run's options ask for. */
void hms_gateway_start(hms_gateway *gateway, hms_hub *hub);

/* Ends the nodes that it started. It does not touch the hub, which may be gone. */
void hms_gateway_destroy(hms_gateway **gateway);

/* Whether the peer is one of a gateway's, rather than a child. */
bool hms_peer_is_remote(uint64_t peer);

/* A host on the node that has the fewest agents, if those are fewer than `fewer_than`. */
bool hms_gateway_acquire(hms_gateway *gateway, size_t fewer_than, hms_peer *peer);
void hms_gateway_release(hms_gateway *gateway, uint64_t peer);
void hms_gateway_send(hms_gateway *gateway, uint64_t peer, const Hms__Frame *frame);

/* Sends nodes and services home, unless the run was interrupted: then they wait for it. */
void hms_gateway_end(hms_gateway *gateway, Hms__Ending ending);

#endif
