/* The ssh and srun processes that keep a run's nodes going. Each hands its nodes the ticket on
 * standard input, and they leave when that closes: so also when the hub is killed. */
#ifndef HMS_LAUNCHERS_H
#define HMS_LAUNCHERS_H

#include "proto/records.pb-c.h"
#include "runtime/network/gateway/connection_log.h"
#include "runtime/network/ticket.h"

/* What an attached node prints on standard error, and nothing else, once it has reached the hub. */
#define HMS_NODE_ARRIVAL "hms: the node has reached the hub"

typedef struct hms_launchers hms_launchers;

/* Starts those that the options ask for. The arguments must outlive it. */
hms_launchers *hms_launchers_new(const Hms__Options *options, const hms_ticket *ticket,
                                 hms_connection_log *connection_log);

/* Returns when all have ended. */
void hms_launchers_destroy(hms_launchers **launchers);

/* A few times a second: passes on what they print, and starts again those worth another try. */
void hms_launchers_tick(hms_launchers *launchers);

/* Whether all have ended for good. */
bool hms_launchers_have_failed(const hms_launchers *launchers);

#endif
