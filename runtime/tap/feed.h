/* The live tap: a ZeroMQ publisher of the run's messages. docs/watching.md gives its format.
 *
 * It does nothing while nobody subscribes. It never waits for a subscriber, and it rations the
 * passing messages, so that showing them takes only a small share of the run's time. */
#ifndef HMS_FEED_H
#define HMS_FEED_H

#include "runtime/hub/hub.h"
#include "runtime/network/gate.h"

typedef struct hms_feed hms_feed;

/* It listens next to the hub's ipc socket. With `always_tapped` somebody else wants every message
 * anyway, and none is held back. */
hms_feed *hms_feed_new(uv_loop_t *loop, hms_hub *hub, const char *hub_endpoint, bool always_tapped,
                       hms_error *error);

/* Also listens on the network, for holders of the ticket: next to the run's port, if that is free.
 */
void hms_feed_open_gate(hms_feed *feed, hms_gate *gate);

/* Sends what is left. The hub must still be there. */
void hms_feed_destroy(hms_feed **feed);

/* Takes each line that the hub shows. */
void hms_feed_add(hms_feed *feed, const char *line);

/* A few times a second: sends what has gathered, and renews the ration. */
void hms_feed_tick(hms_feed *feed, const Hms__Answer *summary);

/* Tells a summary's reader where to subscribe. */
void hms_feed_advertise(const hms_feed *feed, Hms__Answer *summary);

#endif
