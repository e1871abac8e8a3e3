#include "runtime/network/gateway/gateway.h"

#include "runtime/network/gateway/nodes.h"
#include "runtime/network/gateway/services.h"
#include "runtime/network/gateway/vetting.h"
#include "runtime/network/launch/envoys.h"
#include "runtime/network/protocol.h"

enum {
    PARCELS_A_TURN = 256,
    /* ZeroMQ cuts a connection off, unread, at a frame this many times the largest message. */
    CUT_OFF_FACTOR = 4,
    /* Only ZeroMQ's own heartbeats can tell that a busy service is cut off. */
    HEARTBEAT_MILLISECONDS = 5000,
    HEARTBEAT_LEASE_MILLISECONDS = 30000,
    FAREWELL_MILLISECONDS = 1000,
    /* A resumed search first has to ask again for what was under way, or results would find no
     * task. Messages wait that long. */
    RECOLLECTING_TICKS = HMS_GATEWAY_TICKS_A_SECOND / 2,
};

/* How long a resumed run starts no evaluation, so that those who come back can hand in first. */
static const double HOMECOMING_SECONDS = 1.5;

struct hms_gateway {
    const hms_stage *stage;
    hms_desk desk;
    size_t largest_message;
    hms_nodes *nodes;
    hms_services *services;
    hms_envoys *envoys;
    hms_watch *watch; /* NULL until it takes messages. */
    unsigned deaf_ticks;
    uv_timer_t *timer;
};

bool hms_peer_is_remote(uint64_t peer) {
    return (peer & (HMS_NODE_PEERS | HMS_SERVICE_PEERS)) != 0;
}

static void answer_reader(const hms_gateway *gateway, const hms_parcel *parcel) {
    const hms_stage *stage = gateway->stage;
    Hms__Answer *answer = stage->answer(stage->context, parcel->envelope->query);
    hms_parcel_send(gateway->desk.socket, &parcel->route, answer);
    hms_message_free(answer);
}

static void refuse(const hms_gateway *gateway, const hms_parcel *parcel, const char *fault) {
    hms_doorman_complain(gateway->desk.doorman, "refused %s (%zu bytes) from %s", fault,
                         parcel->size - parcel->route.size, parcel->address);
    hms_nodes_expel(gateway->nodes, &parcel->route, fault);
    hms_services_expel(gateway->services, &parcel->route, fault);
}

static void take_parcel(const hms_gateway *gateway, const hms_parcel *parcel) {
    hms_doorman_note(gateway->desk.doorman, parcel->descriptor);
    switch (parcel->kind) {
    case HMS_PARCEL_ENVELOPE:
        if (parcel->envelope->body_case == HMS__ENVELOPE__BODY_QUERY)
            answer_reader(gateway, parcel);
        else
            hms_nodes_take(gateway->nodes, parcel);
        break;
    case HMS_PARCEL_REPORT:
        hms_services_take(gateway->services, parcel);
        break;
    case HMS_PARCEL_OF_OTHER_VERSION:
        hms_doorman_complain(gateway->desk.doorman,
                             "refused an hms at %s: it speaks version %u of the protocol, and this "
                             "one version %u",
                             parcel->address, parcel->version, hms_protocol_version);
        hms_parcel_send(gateway->desk.socket, &parcel->route, NULL);
        break;
    case HMS_PARCEL_OVERSIZED:
        refuse(gateway, parcel, "an oversized message");
        break;
    case HMS_PARCEL_MALFORMED:
        refuse(gateway, parcel, "a malformed message");
    }
}

static void take_parcels(const hms_gateway *gateway) {
    hms_parcel parcel;
    for (int count = 0;
         count < PARCELS_A_TURN &&
         hms_parcel_receive(gateway->desk.socket, true, gateway->largest_message, &parcel);
         count++) {
        take_parcel(gateway, &parcel);
        hms_parcel_free(&parcel);
    }
}

static void on_readable(void *context) {
    const hms_gateway *gateway = context;
    if (hms_hub_has_finished(gateway->desk.hub))
        return;
    take_parcels(gateway);
    gateway->stage->settle(gateway->stage->context);
}

static void watch_socket(hms_gateway *gateway) {
    gateway->watch =
        hms_watch_new(gateway->stage->loop, gateway->desk.socket, on_readable, gateway);
}

/* With no `--listen`, nobody but the nodes that were started is expected. */
static void check_prospects(const hms_gateway *gateway) {
    hms_hub *hub = gateway->desk.hub;
    if (!*gateway->stage->options->listen && hms_envoys_have_failed(gateway->envoys) &&
        !hms_hub_workers(hub))
        hms_hub_stop(hub, HMS__ENDING__FAILED,
                     "no node could be started, and no worker is left to run the model");
}

static void on_tick(uv_timer_t *timer) {
    hms_gateway *gateway = timer->data;
    if (hms_hub_has_finished(gateway->desk.hub) || (gateway->deaf_ticks && --gateway->deaf_ticks))
        return;
    if (!gateway->watch)
        watch_socket(gateway);
    take_parcels(gateway);
    hms_nodes_tick(gateway->nodes);
    hms_services_tick(gateway->services);
    hms_doorman_tick(gateway->desk.doorman);
    if (!hms_hub_is_ending(gateway->desk.hub) && !*gateway->stage->cancel) {
        hms_envoys_tick(gateway->envoys);
        check_prospects(gateway);
    }
    gateway->stage->settle(gateway->stage->context);
}

static bool open_socket(hms_gateway *gateway, hms_error *error) {
    const hms_stage *stage = gateway->stage;
    zsock_t *socket = gateway->desk.socket = hms_socket_new(ZMQ_ROUTER);
    if (!socket || !(gateway->desk.doorman =
                         hms_doorman_new(stage->loop, socket, stage->warn, stage->context)))
        return hms_fail(error, HMS_FAILED, "cannot make a socket: %s", zmq_strerror(errno));
    int64_t cut_off = CUT_OFF_FACTOR * (int64_t)gateway->largest_message;
    zmq_setsockopt(zsock_resolve(socket), ZMQ_MAXMSGSIZE, &cut_off, sizeof cut_off);
    zsock_set_heartbeat_ivl(socket, HEARTBEAT_MILLISECONDS);
    zsock_set_heartbeat_timeout(socket, HEARTBEAT_LEASE_MILLISECONDS);
    zsock_set_linger(socket, FAREWELL_MILLISECONDS);
    return hms_gate_bind_main(stage->gate, socket, error);
}

hms_gateway *hms_gateway_new(const hms_stage *stage, hms_error *error) {
    hms_gateway *gateway = hms_alloc(1, sizeof *gateway);
    *gateway = (hms_gateway){.stage = stage,
                             .desk.problem = stage->problem,
                             .largest_message = hms_largest_message(stage->problem)};
    gateway->nodes = hms_nodes_new(&gateway->desk);
    gateway->services = hms_services_new(&gateway->desk);
    if (!open_socket(gateway, error))
        hms_gateway_destroy(&gateway);
    return gateway;
}

void hms_gateway_start(hms_gateway *gateway, hms_hub *hub) {
    const hms_stage *stage = gateway->stage;
    const hms_ticket *ticket = hms_gate_ticket(stage->gate);
    gateway->desk.hub = hub;
    gateway->timer =
        hms_timer_every(stage->loop, 1000 / HMS_GATEWAY_TICKS_A_SECOND, on_tick, gateway);
    gateway->envoys = hms_envoys_new(stage->options, ticket, gateway->desk.doorman);
    if (*stage->options->listen)
        hms_doorman_tell(gateway->desk.doorman,
                         "listening at %s; the ticket is %s/" HMS_TICKET_FILE, ticket->endpoint,
                         stage->options->folder);
    if (*stage->options->listen && hms_gate_is_reopened(stage->gate)) {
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
    hms_envoys_destroy(&self->envoys);
    hms_watch_destroy(&self->watch);
    hms_handle_close(self->timer);
    hms_nodes_destroy(&self->nodes);
    hms_services_destroy(&self->services);
    hms_doorman_destroy(&self->desk.doorman);
    zsock_destroy(&self->desk.socket);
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
