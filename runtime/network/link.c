#include "runtime/network/link.h"

#include "runtime/network/monitor.h"
#include "runtime/network/protocol.h"
#include "support/clock.h"

enum {
    /* A hub with other keys just hangs up; so, once, does a hub that is killed. */
    MOST_HANG_UPS = 5,
    POLL_MILLISECONDS = 100,
};

static const double LONGEST_ABSENCE = 5, LONGEST_SILENCE = 30;

struct hms_link {
    zsock_t *socket, *monitor;
    char endpoint[HMS_LONGEST_ENDPOINT];
    hms_buffer pieces;
    bool is_connected, is_refused;
    unsigned hang_ups;
    unsigned other_version; /* The hub's, if it is not ours. */
};

hms_link *hms_link_open(const hms_ticket *ticket, hms_error *error) {
    hms_link *link = hms_alloc(1, sizeof *link);
    memcpy(link->endpoint, ticket->endpoint, sizeof link->endpoint);
    int kinds = ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH |
                ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL |
                ZMQ_EVENT_DISCONNECTED;
    bool has_sockets = ((link->socket = hms_socket_new(ZMQ_DEALER)) &&
                        (link->monitor = hms_monitor_start(link->socket, kinds))) ||
                       hms_fail(error, HMS_FAILED, "cannot make a socket: %s", zmq_strerror(errno));
    if (!has_sockets || !hms_ticket_connect(ticket, link->socket, 0, error))
        hms_link_close(&link);
    return link;
}

void hms_link_close(hms_link **link) {
    if (!*link)
        return;
    hms_monitor_stop((*link)->socket, &(*link)->monitor);
    zsock_destroy(&(*link)->socket);
    hms_buffer_free(&(*link)->pieces);
    free(*link);
    *link = NULL;
}

zsock_t *hms_link_socket(const hms_link *link) {
    return link->socket;
}

void hms_link_send(hms_link *link, const void *body) {
    hms_tcp_message_send(link->socket, NULL, body);
}

Hms__Envelope *hms_link_receive(hms_link *link) {
    hms_tcp_message received;
    while (hms_tcp_message_receive(link->socket, false, SIZE_MAX, &received)) {
        if (hms_tcp_message_is_piece(&received))
            hms_tcp_message_assemble(&received, &link->pieces, SIZE_MAX);
        if (received.kind == HMS_TCP_MESSAGE_ENVELOPE)
            return received.envelope;
        if (received.kind == HMS_TCP_MESSAGE_OF_OTHER_VERSION)
            link->other_version = received.version;
        hms_tcp_message_free(&received);
    }
    return NULL;
}

static void take_events(hms_link *link) {
    for (hms_socket_event event; hms_monitor_next(link->monitor, &event);) {
        link->is_connected = event.kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
        link->is_refused |= event.kind == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH;
        if (link->is_connected)
            link->hang_ups = 0;
        else if (event.kind == ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL)
            link->hang_ups++;
        else if (event.kind == ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL)
            link->hang_ups = MOST_HANG_UPS;
    }
}

bool hms_link_is_welcome(hms_link *link, hms_error *error) {
    take_events(link);
    if (link->other_version)
        return hms_fail(error, HMS_FAILED,
                        "the hub at %s speaks version %u of the protocol, and this hms version %u; "
                        "install the same release of hms on both machines",
                        link->endpoint, link->other_version, hms_protocol_version);
    if (link->is_refused)
        return hms_fail(error, HMS_FAILED, "the hub at %s refuses the ticket's key",
                        link->endpoint);
    return link->hang_ups < MOST_HANG_UPS ||
           hms_fail(error, HMS_FAILED,
                    "what listens at %s is not the hub that wrote the ticket; is the ticket from "
                    "another run?",
                    link->endpoint);
}

static Hms__Answer *take_answer(hms_link *link, double *last_heard) {
    Hms__Envelope *envelope = hms_link_receive(link);
    Hms__Answer *answer = NULL;
    if (envelope)
        *last_heard = hms_clock();
    if (envelope && envelope->body_case == HMS__ENVELOPE__BODY_ANSWER) {
        answer = envelope->answer;
        envelope->body_case = HMS__ENVELOPE__BODY__NOT_SET;
    }
    hms_message_free(envelope);
    return answer;
}

Hms__Answer *hms_link_ask(hms_link *link, const Hms__Query *query, hms_error *error) {
    hms_link_send(link, query);
    for (double last_heard = hms_clock(); hms_link_is_welcome(link, error);) {
        if (hms_clock() - last_heard > (link->is_connected ? LONGEST_SILENCE : LONGEST_ABSENCE)) {
            hms_fail(error, HMS_FAILED,
                     "no hub answers at %s: the run is not live, or cannot be reached from here",
                     link->endpoint);
            break;
        }
        zmq_poll(&(zmq_pollitem_t){zsock_resolve(link->socket), -1, ZMQ_POLLIN, 0}, 1,
                 POLL_MILLISECONDS);
        Hms__Answer *answer = take_answer(link, &last_heard);
        if (answer)
            return answer;
    }
    return NULL;
}
