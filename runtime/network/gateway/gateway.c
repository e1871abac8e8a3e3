#include "runtime/network/gateway/gateway.h"

#include "runtime/network/gateway/nodes.h"
#include "runtime/network/gateway/services.h"
#include "runtime/network/gateway/uploads.h"
#include "runtime/network/gateway/validation.h"
#include "runtime/network/launch/launchers.h"
#include "runtime/network/protocol.h"

enum {
    MESSAGES_A_TURN = 256,
    /* ZeroMQ cuts a connection off, unread, at a frame this many times the largest message. */
    CUT_OFF_FACTOR = 4,
    /* Only ZeroMQ's own heartbeats can tell that a busy service is cut off. */
    HEARTBEAT_MILLISECONDS = 5000,
    HEARTBEAT_LEASE_MILLISECONDS = 30000,
    FAREWELL_MILLISECONDS = 1000,
    UPLOAD_PATIENCE_TICKS = 120 * HMS_GATEWAY_TICKS_A_SECOND,
    /* A resumed search first has to ask again for what was under way, or results would find no
     * task. Messages wait that long. */
    RECOLLECTING_TICKS = HMS_GATEWAY_TICKS_A_SECOND / 2,
    /* With only workers that are set aside, a lost node gets this long to come back. */
    LAST_HOPE_TICKS = 30 * HMS_GATEWAY_TICKS_A_SECOND,
};

/* How long a resumed run starts no evaluation, so that those who come back can hand in first. */
static const double HOMECOMING_SECONDS = 1.5;

struct hms_gateway {
    const hms_resources *resources;
    hms_gateway_shared shared;
    size_t largest_message;
    hms_uploads uploads;
    hms_nodes *nodes;
    hms_services *services;
    hms_launchers *launchers;
    hms_watch *watch; /* NULL until it takes messages. */
    unsigned deaf_ticks, idle_ticks;
    uv_timer_t *timer;
};

bool hms_peer_is_remote(uint64_t peer) {
    return (peer & (HMS_NODE_PEERS | HMS_SERVICE_PEERS)) != 0;
}

static void answer_reader(const hms_gateway *gateway, const hms_tcp_message *received) {
    const hms_resources *resources = gateway->resources;
    Hms__Answer *answer = resources->answer(resources->context, received->envelope->query);
    hms_tcp_message_send(gateway->shared.socket, &received->route, answer);
    hms_message_free(answer);
}

static void refuse(const hms_gateway *gateway, const hms_tcp_message *received, const char *fault) {
    hms_connection_log_complain(gateway->shared.connection_log, "refused %s (%zu bytes) from %s",
                                fault, received->size - received->route.size, received->address);
    hms_nodes_expel(gateway->nodes, &received->route, fault);
    hms_services_expel(gateway->services, &received->route, fault);
}

static void take_message(const hms_gateway *gateway, const hms_tcp_message *received) {
    hms_connection_log_note(gateway->shared.connection_log, received->descriptor);
    switch (received->kind) {
    case HMS_TCP_MESSAGE_ENVELOPE:
        if (received->envelope->body_case == HMS__ENVELOPE__BODY_QUERY)
            answer_reader(gateway, received);
        else
            hms_nodes_take(gateway->nodes, received);
        break;
    case HMS_TCP_MESSAGE_REPORT:
        hms_services_take(gateway->services, received);
        break;
    case HMS_TCP_MESSAGE_OF_OTHER_VERSION:
        hms_connection_log_complain(
            gateway->shared.connection_log,
            "refused an hms at %s: it speaks version %u of the protocol, and this "
            "one version %u",
            received->address, received->version, hms_protocol_version);
        hms_tcp_message_send(gateway->shared.socket, &received->route, NULL);
        break;
    case HMS_TCP_MESSAGE_OVERSIZED:
        refuse(gateway, received, "an oversized message");
        break;
    case HMS_TCP_MESSAGE_MALFORMED:
        refuse(gateway, received, "a malformed message");
    }
}

static void take_messages(hms_gateway *gateway) {
    hms_tcp_message received;
    for (int count = 0;
         count < MESSAGES_A_TURN &&
         hms_tcp_message_receive(gateway->shared.socket, true, gateway->largest_message, &received);
         count++) {
        if (hms_tcp_message_is_piece(&received))
            hms_uploads_take(&gateway->uploads, &received, gateway->largest_message);
        take_message(gateway, &received);
        hms_tcp_message_free(&received);
    }
}

static void on_readable(void *context) {
    hms_gateway *gateway = context;
    if (hms_hub_has_finished(gateway->shared.hub))
        return;
    take_messages(gateway);
    gateway->resources->settle(gateway->resources->context);
}

static void watch_socket(hms_gateway *gateway) {
    gateway->watch =
        hms_watch_new(gateway->resources->loop, gateway->shared.socket, on_readable, gateway);
}

/* With no `--listen`, nobody but the nodes that were started is expected. */
static void check_prospects(hms_gateway *gateway) {
    hms_hub *hub = gateway->shared.hub;
    bool is_stranded = !*gateway->resources->options->listen && !hms_hub_workers(hub);
    const char *words = is_stranded ? hms_hub_why_set_aside(hub) : NULL;
    gateway->idle_ticks = words ? gateway->idle_ticks + 1 : 0;
    if (is_stranded && hms_launchers_have_failed(gateway->launchers)) {
        hms_hub_stop(hub, HMS__ENDING__FAILED,
                     "no node could be started, and no worker is left to run the model");
    } else if (gateway->idle_ticks > LAST_HOPE_TICKS) {
        char *message = hms_format("no worker is left but those that are set aside: %s", words);
        hms_hub_stop(hub, HMS__ENDING__FAILED, message);
        free(message);
    }
}

static void on_tick(uv_timer_t *timer) {
    hms_gateway *gateway = timer->data;
    if (hms_hub_has_finished(gateway->shared.hub) || (gateway->deaf_ticks && --gateway->deaf_ticks))
        return;
    if (!gateway->watch)
        watch_socket(gateway);
    take_messages(gateway);
    hms_uploads_tick(&gateway->uploads, UPLOAD_PATIENCE_TICKS);
    hms_nodes_tick(gateway->nodes);
    hms_services_tick(gateway->services);
    hms_connection_log_tick(gateway->shared.connection_log);
    if (!hms_hub_is_ending(gateway->shared.hub) && !*gateway->resources->cancel) {
        hms_launchers_tick(gateway->launchers);
        check_prospects(gateway);
    }
    gateway->resources->settle(gateway->resources->context);
}

static bool open_socket(hms_gateway *gateway, hms_error *error) {
    const hms_resources *resources = gateway->resources;
    zsock_t *socket = gateway->shared.socket = hms_socket_new(ZMQ_ROUTER);
    if (!socket || !(gateway->shared.connection_log = hms_connection_log_new(
                         resources->loop, socket, resources->warn, resources->context)))
        return hms_fail(error, HMS_FAILED, "cannot make a socket: %s", zmq_strerror(errno));
    int64_t cut_off = CUT_OFF_FACTOR * (int64_t)gateway->largest_message;
    zmq_setsockopt(zsock_resolve(socket), ZMQ_MAXMSGSIZE, &cut_off, sizeof cut_off);
    zsock_set_heartbeat_ivl(socket, HEARTBEAT_MILLISECONDS);
    zsock_set_heartbeat_timeout(socket, HEARTBEAT_LEASE_MILLISECONDS);
    zsock_set_linger(socket, FAREWELL_MILLISECONDS);
    return hms_gate_bind_main(resources->gate, socket, error);
}

hms_gateway *hms_gateway_new(const hms_resources *resources, hms_error *error) {
    hms_gateway *gateway = hms_alloc(1, sizeof *gateway);
    *gateway = (hms_gateway){.resources = resources,
                             .shared.problem = resources->problem,
                             .largest_message = hms_largest_message(resources->problem)};
    gateway->nodes = hms_nodes_new(&gateway->shared);
    gateway->services = hms_services_new(&gateway->shared);
    if (!open_socket(gateway, error))
        hms_gateway_destroy(&gateway);
    return gateway;
}

void hms_gateway_start(hms_gateway *gateway, hms_hub *hub) {
    const hms_resources *resources = gateway->resources;
    const hms_ticket *ticket = hms_gate_ticket(resources->gate);
    gateway->shared.hub = hub;
    gateway->timer =
        hms_timer_every(resources->loop, 1000 / HMS_GATEWAY_TICKS_A_SECOND, on_tick, gateway);
    gateway->launchers =
        hms_launchers_new(resources->options, ticket, gateway->shared.connection_log);
    if (*resources->options->listen)
        hms_connection_log_tell(gateway->shared.connection_log,
                                "listening at %s; the ticket is %s/" HMS_TICKET_FILE,
                                ticket->endpoint, resources->options->folder);
    if (*resources->options->listen && hms_gate_is_reopened(resources->gate)) {
        gateway->deaf_ticks = RECOLLECTING_TICKS;
        hms_hub_hold_work(hub, HOMECOMING_SECONDS);
    } else {
        watch_socket(gateway);
    }
}

void hms_gateway_end(hms_gateway *gateway, Hms__Ending ending) {
    if (ending == HMS__ENDING__INTERRUPTED)
        return;
    hms_nodes_say_farewell(gateway->nodes);
    hms_services_say_farewell(gateway->services);
}

void hms_gateway_destroy(hms_gateway **gateway) {
    hms_gateway *self = *gateway;
    if (!self)
        return;
    hms_launchers_destroy(&self->launchers);
    hms_watch_destroy(&self->watch);
    hms_handle_close(self->timer);
    hms_uploads_free(&self->uploads);
    hms_nodes_destroy(&self->nodes);
    hms_services_destroy(&self->services);
    hms_connection_log_destroy(&self->shared.connection_log);
    zsock_destroy(&self->shared.socket);
    free(self);
    *gateway = NULL;
}

bool hms_gateway_acquire(hms_gateway *gateway, size_t fewer_than, hms_peer *peer) {
    return hms_nodes_acquire(gateway->nodes, fewer_than, peer);
}

void hms_gateway_release(hms_gateway *gateway, uint64_t peer) {
    hms_nodes_release(gateway->nodes, peer);
}

void hms_gateway_send(hms_gateway *gateway, uint64_t peer, const Hms__Frame *frame) {
    if (peer & HMS_NODE_PEERS)
        hms_nodes_send(gateway->nodes, peer, frame);
    else if (frame->body_case == HMS__FRAME__BODY_WORK)
        hms_services_send(gateway->services, peer, frame->work);
}
