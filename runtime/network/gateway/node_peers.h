/* The processes that one node offered in one Join and since, and their traffic with the hub. */
#ifndef HMS_GATEWAY_NODE_PEERS_H
#define HMS_GATEWAY_NODE_PEERS_H

#include "runtime/network/gateway/shared.h"

typedef struct hms_node_peers hms_node_peers;

/* `join` counts the Joins, and becomes part of its peers' ids. */
hms_node_peers *hms_node_peers_new(const hms_gateway_shared *shared, const hms_route *route,
                                   uint32_t join, const char *host);
/* Without a word to the hub. */
void hms_node_peers_destroy(hms_node_peers **node_peers);

bool hms_node_peers_has(const hms_node_peers *node_peers, uint64_t peer);
const char *hms_node_peers_host(const hms_node_peers *node_peers);
size_t hms_node_peers_workers(const hms_node_peers *node_peers);

/* Takes a Join, Offer, Relay or Loss. Returns what is wrong with it, or NULL. */
const char *hms_node_peers_take(hms_node_peers *node_peers, const Hms__Envelope *envelope);

/* The serial of the last of its results that is safe in the store. */
uint64_t hms_node_peers_stored(hms_node_peers *node_peers);

/* Tells the hub that its processes are gone: all, or all but the workers that hold a task. It
 * hosts no agent after that. */
void hms_node_peers_withdraw(hms_node_peers *node_peers, bool spare_busy, const char *cause);

/* How many agents it hosts; SIZE_MAX if it has no room for another. */
size_t hms_node_peers_load(const hms_node_peers *node_peers);
hms_peer hms_node_peers_acquire(hms_node_peers *node_peers);
void hms_node_peers_release(hms_node_peers *node_peers, uint64_t peer);
void hms_node_peers_send(hms_node_peers *node_peers, uint64_t peer, const Hms__Frame *frame);

#endif
