/* One ZeroMQ message on a run's TCP port. Nodes and readers send two parts, a version and an
 * envelope (proto/network.proto); services send one (proto/solver.proto). */
#ifndef HMS_TCP_MESSAGE_H
#define HMS_TCP_MESSAGE_H

#include "proto/network.pb-c.h"
#include "proto/solver.pb-c.h"
#include "runtime/hosts/processes/socket.h"

typedef enum {
    HMS_TCP_MESSAGE_MALFORMED,
    HMS_TCP_MESSAGE_OVERSIZED,
    HMS_TCP_MESSAGE_OF_OTHER_VERSION,
    HMS_TCP_MESSAGE_ENVELOPE,
    HMS_TCP_MESSAGE_REPORT
} hms_tcp_message_kind;

typedef struct {
    hms_tcp_message_kind kind;
    Hms__Envelope *envelope;
    Hms__Solver__Report *report;
    unsigned version;
    size_t size;
    /* On a ROUTER. */
    hms_route route;
    int descriptor;
    char address[64];
} hms_tcp_message;

/* Takes one message, if there is one. One of more than `largest` bytes is not opened. */
bool hms_tcp_message_receive(zsock_t *socket, bool is_routed, size_t largest,
                             hms_tcp_message *received);
void hms_tcp_message_free(hms_tcp_message *received);

/* `route` is NULL except on a ROUTER, where false means that its connection is gone. The body is
 * one of an envelope's, or NULL to tell only the version. */
bool hms_tcp_message_send(zsock_t *socket, const hms_route *route, const void *body);

/* A large envelope travels in pieces. Assembling adds one to those so far from its sender; after
 * the last, or once they are more than `largest` bytes, the message is the whole. */
bool hms_tcp_message_is_piece(const hms_tcp_message *received);
void hms_tcp_message_assemble(hms_tcp_message *received, hms_buffer *so_far, size_t largest);

bool hms_routes_equal(const hms_route *one, const hms_route *other);

#endif
