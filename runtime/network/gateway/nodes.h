/* The nodes as the hub sees them: who is there, with which processes, and on what lease. */
#ifndef HMS_GATEWAY_NODES_H
#define HMS_GATEWAY_NODES_H

#include "runtime/network/gateway/shared.h"

typedef struct hms_nodes hms_nodes;

/* The shared part must outlive it. */
hms_nodes *hms_nodes_new(const hms_gateway_shared *shared);
void hms_nodes_destroy(hms_nodes **nodes);

/* Any envelope but a reader's. */
void hms_nodes_take(hms_nodes *nodes, const hms_tcp_message *received);

/* If the route is a node's, that node is refused: a message of its is lost for good. */
void hms_nodes_expel(hms_nodes *nodes, const hms_route *route, const char *fault);

void hms_nodes_tick(hms_nodes *nodes);
void hms_nodes_say_farewell(hms_nodes *nodes);

/* See gateway.h. */
bool hms_nodes_acquire(hms_nodes *nodes, size_t fewer_than, hms_peer *peer);
void hms_nodes_release(hms_nodes *nodes, uint64_t peer);
void hms_nodes_send(hms_nodes *nodes, uint64_t peer, const Hms__Frame *frame);

#endif
