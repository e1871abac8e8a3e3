/* One ZeroMQ message on a run's TCP port. Nodes and readers send two parts, a version and an
 * envelope (proto/network.proto); services send one (proto/solver.proto). */
#ifndef HMS_PARCEL_H
#define HMS_PARCEL_H

#include "proto/network.pb-c.h"
#include "proto/solver.pb-c.h"
#include "runtime/hosts/processes/socket.h"

typedef enum {
    HMS_PARCEL_MALFORMED,
    HMS_PARCEL_OVERSIZED,
    HMS_PARCEL_OF_OTHER_VERSION,
    HMS_PARCEL_ENVELOPE,
    HMS_PARCEL_REPORT
} hms_parcel_kind;

typedef struct {
    hms_parcel_kind kind;
    Hms__Envelope *envelope;
    Hms__Solver__Report *report;
    unsigned version;
    size_t size;
    /* On a ROUTER. */
    hms_route route;
    int descriptor;
    char address[64];
} hms_parcel;

/* Takes one message, if there is one. One of more than `largest` bytes is not opened. */
bool hms_parcel_receive(zsock_t *socket, bool is_routed, size_t largest, hms_parcel *parcel);
void hms_parcel_free(hms_parcel *parcel);

/* `route` is NULL except on a ROUTER, where false means that its connection is gone. The body is
 * one of an envelope's, or NULL to tell only the version. */
bool hms_parcel_send(zsock_t *socket, const hms_route *route, const void *body);

bool hms_routes_equal(const hms_route *one, const hms_route *other);

#endif
