/* A route stands for one TCP connection, on which nothing is lost or reordered. So a node's Join
 * holds as long as its route and its lease last, and each new Join says all that it has.
 */
#include "runtime/network/gateway/nodes.h"

#include <math.h>

#include "runtime/network/gateway/manifest.h"
#include "runtime/network/gateway/node_peers.h"

enum {
    TICKS_A_PULSE = HMS_GATEWAY_TICKS_A_SECOND / 2,
    LEASE_TICKS = 5 * HMS_GATEWAY_TICKS_A_SECOND,
    GUEST_LEASE_TICKS = 30 * HMS_GATEWAY_TICKS_A_SECOND,
};

/* The tasks of a node that is cut off wait for it as long as running them again might take, but no
 * longer than this. */
static const double LONGEST_GRACE = 60;

typedef struct {
    hms_route route;
    uint64_t name;
    hms_node_peers *node_peers; /* NULL for a guest, who is still fetching the model. */
    unsigned silent_ticks;
    bool is_absent; /* Its lease has run out, but it may yet hand in. */
} node;

struct hms_nodes {
    const hms_gateway_shared *shared;
    Hms__Manifest *manifest;
    node *list;
    size_t count;
    uint32_t joins;
    uint64_t ticks;
    bool has_sent_files;
};

hms_nodes *hms_nodes_new(const hms_gateway_shared *shared) {
    hms_nodes *nodes = hms_alloc(1, sizeof *nodes);
    *nodes = (hms_nodes){.shared = shared, .manifest = hms_manifest_new(shared->problem)};
    return nodes;
}

void hms_nodes_destroy(hms_nodes **nodes) {
    hms_nodes *self = *nodes;
    if (!self)
        return;
    for (size_t k = 0; k < self->count; k++)
        hms_node_peers_destroy(&self->list[k].node_peers);
    hms_message_free(self->manifest);
    free(self->list);
    free(self);
    *nodes = NULL;
}

static node *find(const hms_nodes *nodes, const hms_route *route) {
    for (size_t k = 0; k < nodes->count; k++)
        if (!nodes->list[k].is_absent && hms_routes_equal(&nodes->list[k].route, route))
            return &nodes->list[k];
    return NULL;
}

static node *add(hms_nodes *nodes, const hms_route *route) {
    HMS_PUSH(nodes->list, nodes->count, (node){.route = *route});
    return &nodes->list[nodes->count - 1];
}

static void drop(hms_nodes *nodes, node *gone, const char *cause) {
    if (gone->node_peers)
        hms_node_peers_withdraw(gone->node_peers, false, cause);
    hms_node_peers_destroy(&gone->node_peers);
    HMS_REMOVE(nodes->list, nodes->count, (size_t)(gone - nodes->list));
}

static void tell_of_loss(const hms_nodes *nodes, const node *lost, const char *how) {
    if (lost->node_peers && !lost->is_absent)
        hms_connection_log_tell(nodes->shared->connection_log,
                                "the node on %s %s; the run goes on without it",
                                hms_node_peers_host(lost->node_peers), how);
}

static bool send_to(const hms_nodes *nodes, const hms_route *route, const void *body) {
    return hms_tcp_message_send(nodes->shared->socket, route, body);
}

static void send_refusal(const hms_nodes *nodes, const hms_route *route, const char *fault) {
    Hms__Farewell farewell = HMS__FAREWELL__INIT;
    farewell.refusal = (char *)fault;
    send_to(nodes, route, &farewell);
}

void hms_nodes_expel(hms_nodes *nodes, const hms_route *route, const char *fault) {
    node *culprit = find(nodes, route);
    if (!culprit)
        return;
    send_refusal(nodes, route, fault);
    tell_of_loss(nodes, culprit, "is refused");
    drop(nodes, culprit, "its node was refused");
}

/* Whatever was known of it, by its connection or by its name, is over. */
static node *admit(hms_nodes *nodes, const hms_route *route, const Hms__Join *join) {
    for (size_t k = nodes->count; k-- > 0;)
        if (hms_routes_equal(&nodes->list[k].route, route) ||
            (nodes->list[k].node_peers && nodes->list[k].name == join->node))
            drop(nodes, &nodes->list[k], "its node joined anew");
    node *joined = add(nodes, route);
    joined->name = join->node;
    joined->node_peers = hms_node_peers_new(nodes->shared, route, ++nodes->joins, join->host);
    return joined;
}

static void serve_guest(hms_nodes *nodes, const node *guest, const Hms__Envelope *envelope) {
    if (envelope->body_case == HMS__ENVELOPE__BODY_ENQUIRY) {
        send_to(nodes, &guest->route, nodes->manifest);
        return;
    }
    if (!nodes->has_sent_files && hms_manifest_may_be_incomplete(nodes->manifest))
        hms_connection_log_tell(
            nodes->shared->connection_log,
            "a node cannot see the model's folder, and is sent only the files that the "
            "problem names; if the model reads others, list them under model.files");
    nodes->has_sent_files = true;
    Hms__Chunk *chunk = hms_manifest_read(nodes->manifest, envelope->fetch);
    send_to(nodes, &guest->route, chunk);
    hms_message_free(chunk);
}

static void take_business(hms_nodes *nodes, const node *from, const hms_tcp_message *received) {
    const char *fault = from->node_peers ? hms_node_peers_take(from->node_peers, received->envelope)
                                         : "a message out of turn";
    if (fault) {
        hms_connection_log_complain(nodes->shared->connection_log, "refused %s from %s", fault,
                                    received->address);
        hms_nodes_expel(nodes, &received->route, fault);
    } else if (received->envelope->body_case == HMS__ENVELOPE__BODY_JOIN) {
        size_t workers = hms_node_peers_workers(from->node_peers);
        hms_connection_log_tell(
            nodes->shared->connection_log, "a node on %s has joined with %zu worker%s",
            hms_node_peers_host(from->node_peers), workers, workers == 1 ? "" : "s");
    }
}

/* Anything but a pulse is left over from before the node was dropped. */
static void answer_stranger(const hms_nodes *nodes, const hms_tcp_message *received) {
    if (received->envelope->body_case != HMS__ENVELOPE__BODY_PULSE)
        return;
    Hms__Stranger stranger = HMS__STRANGER__INIT;
    stranger.attempt = received->envelope->pulse->attempt;
    send_to(nodes, &received->route, &stranger);
}

void hms_nodes_take(hms_nodes *nodes, const hms_tcp_message *received) {
    Hms__Envelope__BodyCase kind = received->envelope->body_case;
    bool is_request = kind == HMS__ENVELOPE__BODY_ENQUIRY || kind == HMS__ENVELOPE__BODY_FETCH;
    node *from = kind == HMS__ENVELOPE__BODY_JOIN
                     ? admit(nodes, &received->route, received->envelope->join)
                     : find(nodes, &received->route);
    if (!from && !is_request) {
        answer_stranger(nodes, received);
        return;
    }
    from = from ? from : add(nodes, &received->route);
    from->silent_ticks = 0;
    if (is_request) {
        serve_guest(nodes, from, received->envelope);
    } else if (kind == HMS__ENVELOPE__BODY_FAREWELL) {
        tell_of_loss(nodes, from, "has left");
        drop(nodes, from, "its node left");
    } else if (kind != HMS__ENVELOPE__BODY_PULSE && kind != HMS__ENVELOPE__BODY_PIECE) {
        take_business(nodes, from, received);
    }
}

static bool send_pulse(const hms_nodes *nodes, const node *to) {
    Hms__Pulse pulse = HMS__PULSE__INIT;
    pulse.stored = to->node_peers ? hms_node_peers_stored(to->node_peers) : 0;
    return send_to(nodes, &to->route, &pulse);
}

static unsigned grace_ticks(const hms_nodes *nodes) {
    double longest = hms_hub_longest_call(nodes->shared->hub);
    return (unsigned)(HMS_GATEWAY_TICKS_A_SECOND *
                      (longest ? fmin(2 * longest, LONGEST_GRACE) : LONGEST_GRACE));
}

static void review(hms_nodes *nodes, node *self) {
    static const char SILENCE[] = "its node fell silent";
    unsigned lease = self->node_peers ? LEASE_TICKS : GUEST_LEASE_TICKS;
    self->silent_ticks++;
    if (!self->is_absent && nodes->ticks % TICKS_A_PULSE == 0 && !send_pulse(nodes, self)) {
        tell_of_loss(nodes, self, "has lost its connection");
        drop(nodes, self, "its node's connection was closed");
    } else if (self->silent_ticks > lease && self->node_peers && !self->is_absent) {
        tell_of_loss(nodes, self, "has fallen silent");
        self->is_absent = true;
        hms_node_peers_withdraw(self->node_peers, true, SILENCE);
    } else if (self->silent_ticks > lease + (self->node_peers ? grace_ticks(nodes) : 0)) {
        drop(nodes, self, SILENCE);
    }
}

void hms_nodes_tick(hms_nodes *nodes) {
    nodes->ticks++;
    for (size_t k = nodes->count; k-- > 0;)
        review(nodes, &nodes->list[k]);
}

void hms_nodes_say_farewell(hms_nodes *nodes) {
    for (size_t k = 0; k < nodes->count; k++)
        send_refusal(nodes, &nodes->list[k].route, "");
}

bool hms_nodes_acquire(hms_nodes *nodes, size_t fewer_than, hms_peer *peer) {
    hms_node_peers *best = NULL;
    for (size_t k = 0; k < nodes->count; k++) {
        hms_node_peers *node_peers = nodes->list[k].node_peers;
        size_t load = node_peers ? hms_node_peers_load(node_peers) : SIZE_MAX;
        if (load < fewer_than) {
            best = node_peers;
            fewer_than = load;
        }
    }
    if (best)
        *peer = hms_node_peers_acquire(best);
    return best != NULL;
}

static hms_node_peers *node_peers_of(const hms_nodes *nodes, uint64_t peer) {
    for (size_t k = 0; k < nodes->count; k++)
        if (nodes->list[k].node_peers && hms_node_peers_has(nodes->list[k].node_peers, peer))
            return nodes->list[k].node_peers;
    return NULL;
}

void hms_nodes_release(hms_nodes *nodes, uint64_t peer) {
    hms_node_peers *node_peers = node_peers_of(nodes, peer);
    if (node_peers)
        hms_node_peers_release(node_peers, peer);
}

void hms_nodes_send(hms_nodes *nodes, uint64_t peer, const Hms__Frame *frame) {
    hms_node_peers *node_peers = node_peers_of(nodes, peer);
    if (node_peers)
        hms_node_peers_send(node_peers, peer, frame);
}
