#include "runtime/network/gateway/node_peers.h"

#include "agents/common/address.h"
#include "runtime/network/gateway/validation.h"

enum { MOST_CHILDREN = 20000, CHILD_BITS = 32 };

typedef struct {
    uint32_t number, pid;
    bool is_worker;
    bool is_taken; /* By a task, or by an agent. */
    hms_address agent;
    uint64_t placement;
} child;

struct hms_node_peers {
    const hms_gateway_shared *shared;
    hms_route route;
    uint64_t first_peer;
    char *host;
    child *children;
    size_t n_children;
    bool is_withdrawn;
    /* Serials of its results: the last that came; the last that is safe once the hub's record
     * `awaited_record` is; and the last that is safe. */
    uint64_t received, awaited, awaited_record, stored;
};

hms_node_peers *hms_node_peers_new(const hms_gateway_shared *shared, const hms_route *route,
                                   uint32_t join, const char *host) {
    hms_node_peers *node_peers = hms_alloc(1, sizeof *node_peers);
    *node_peers = (hms_node_peers){.shared = shared,
                                   .route = *route,
                                   .first_peer = HMS_NODE_PEERS | (uint64_t)join << CHILD_BITS,
                                   .host = hms_copy_text(host)};
    hms_tame_name(node_peers->host);
    return node_peers;
}

void hms_node_peers_destroy(hms_node_peers **node_peers) {
    if (!*node_peers)
        return;
    free((*node_peers)->children);
    free((*node_peers)->host);
    free(*node_peers);
    *node_peers = NULL;
}

bool hms_node_peers_has(const hms_node_peers *node_peers, uint64_t peer) {
    return peer >> CHILD_BITS == node_peers->first_peer >> CHILD_BITS;
}

const char *hms_node_peers_host(const hms_node_peers *node_peers) {
    return node_peers->host;
}

size_t hms_node_peers_workers(const hms_node_peers *node_peers) {
    size_t count = 0;
    for (size_t k = 0; k < node_peers->n_children; k++)
        count += node_peers->children[k].is_worker;
    return count;
}

static child *find(const hms_node_peers *node_peers, uint32_t number) {
    for (size_t k = 0; k < node_peers->n_children; k++)
        if (node_peers->children[k].number == number)
            return &node_peers->children[k];
    return NULL;
}

static hms_peer peer_of(const hms_node_peers *node_peers, const child *self) {
    return (hms_peer){node_peers->first_peer | self->number, self->pid, node_peers->host};
}

static const char *take_offer(hms_node_peers *node_peers, const Hms__Offer *offer) {
    if (find(node_peers, offer->child))
        return "an offer of the same process twice";
    if (node_peers->n_children == MOST_CHILDREN)
        return "offers of more processes than any machine has";
    child offered = {.number = offer->child, .pid = offer->pid, .is_worker = offer->is_worker};
    HMS_PUSH(node_peers->children, node_peers->n_children, offered);
    hms_peer peer = peer_of(node_peers, &offered);
    if (offer->is_worker)
        hms_hub_add_worker(node_peers->shared->hub, &peer);
    if (offer->is_worker && offer->ready) {
        Hms__Frame frame = hms_frame_with(offer->ready);
        hms_hub_receive(node_peers->shared->hub, peer.id, &frame);
    }
    return NULL;
}

static const char *validate_frame(const hms_node_peers *node_peers, const child *from,
                                  const Hms__Frame *frame) {
    const Hms__Problem *problem = node_peers->shared->problem;
    if (from->is_worker && frame->body_case == HMS__FRAME__BODY_DONE)
        return hms_validate_results(problem, frame->done);
    if (from->is_worker && frame->body_case == HMS__FRAME__BODY_READY)
        return NULL;
    if (from->is_worker || frame->body_case != HMS__FRAME__BODY_STEP)
        return "a frame that no such process sends";
    /* The hub ignores what an earlier agent of that process still had to say. */
    bool is_current = frame->step->placement == from->placement;
    return is_current ? hms_validate_step(problem, from->agent, frame->step) : NULL;
}

static const char *take_relay(hms_node_peers *node_peers, child *from, const Hms__Relay *relay) {
    if (!from || !relay->frame)
        return "a frame from no process of its own";
    const char *fault = validate_frame(node_peers, from, relay->frame);
    if (fault)
        return fault;
    if (relay->frame->body_case == HMS__FRAME__BODY_DONE) {
        from->is_taken = false;
        node_peers->received = relay->serial;
    }
    hms_hub_receive(node_peers->shared->hub, peer_of(node_peers, from).id, relay->frame);
    return NULL;
}

/* The hub takes a result from any worker, so one whose own worker has died is not lost. */
static child *bearer_of(const hms_node_peers *node_peers, const Hms__Relay *result) {
    child *bearer = find(node_peers, result->child);
    for (size_t k = 0; !bearer && k < node_peers->n_children; k++)
        bearer = node_peers->children[k].is_worker ? &node_peers->children[k] : NULL;
    return bearer;
}

static const char *take_join(hms_node_peers *node_peers, const Hms__Join *join) {
    const char *fault = NULL;
    for (size_t k = 0; k < join->n_offers && !fault; k++)
        fault = take_offer(node_peers, join->offers[k]);
    for (size_t k = 0; k < join->n_results && !fault && hms_node_peers_workers(node_peers); k++)
        fault = take_relay(node_peers, bearer_of(node_peers, join->results[k]), join->results[k]);
    for (size_t k = 0; k < join->n_offers && !fault; k++)
        if (join->offers[k]->is_worker && join->offers[k]->holding) {
            node_peers->children[k].is_taken = true;
            hms_hub_credit(node_peers->shared->hub,
                           peer_of(node_peers, &node_peers->children[k]).id,
                           join->offers[k]->holding);
        }
    return fault;
}

static void lose(hms_node_peers *node_peers, size_t index, hms_loss loss, const char *cause) {
    uint64_t peer = peer_of(node_peers, &node_peers->children[index]).id;
    HMS_REMOVE(node_peers->children, node_peers->n_children, index);
    hms_hub_lose(node_peers->shared->hub, peer, loss, cause);
}

static const char *take_loss(hms_node_peers *node_peers, const Hms__Loss *loss) {
    const child *lost = find(node_peers, loss->child);
    if (!lost || loss->loss > HMS_LOSS_CRASHED)
        return "news of the loss of no process of its own";
    hms_tame_name(loss->cause);
    lose(node_peers, (size_t)(lost - node_peers->children), (hms_loss)loss->loss, loss->cause);
    return NULL;
}

const char *hms_node_peers_take(hms_node_peers *node_peers, const Hms__Envelope *envelope) {
    switch (envelope->body_case) {
    case HMS__ENVELOPE__BODY_JOIN:
        return take_join(node_peers, envelope->join);
    case HMS__ENVELOPE__BODY_OFFER:
        return take_offer(node_peers, envelope->offer);
    case HMS__ENVELOPE__BODY_RELAY:
        return take_relay(node_peers, find(node_peers, envelope->relay->child), envelope->relay);
    case HMS__ENVELOPE__BODY_LOSS:
        return take_loss(node_peers, envelope->loss);
    default:
        return "a message that only a hub sends";
    }
}

uint64_t hms_node_peers_stored(hms_node_peers *node_peers) {
    if (hms_hub_is_safe(node_peers->shared->hub, node_peers->awaited_record)) {
        node_peers->stored = node_peers->awaited;
        node_peers->awaited = node_peers->received;
        node_peers->awaited_record = hms_hub_last_record(node_peers->shared->hub);
    }
    return node_peers->stored;
}

void hms_node_peers_withdraw(hms_node_peers *node_peers, bool spare_busy, const char *cause) {
    node_peers->is_withdrawn = true;
    for (size_t k = node_peers->n_children; k-- > 0;)
        if (!(spare_busy && node_peers->children[k].is_worker && node_peers->children[k].is_taken))
            lose(node_peers, k, HMS_LOSS_LEFT, cause);
}

size_t hms_node_peers_load(const hms_node_peers *node_peers) {
    size_t hosts = 0, taken = 0;
    for (size_t k = 0; k < node_peers->n_children; k++) {
        hosts += !node_peers->children[k].is_worker;
        taken += !node_peers->children[k].is_worker && node_peers->children[k].is_taken;
    }
    return taken < hosts && !node_peers->is_withdrawn ? taken : SIZE_MAX;
}

hms_peer hms_node_peers_acquire(hms_node_peers *node_peers) {
    child *host = node_peers->children;
    while (host->is_worker || host->is_taken)
        host++;
    host->is_taken = true;
    return peer_of(node_peers, host);
}

void hms_node_peers_release(hms_node_peers *node_peers, uint64_t peer) {
    child *host = find(node_peers, (uint32_t)peer);
    if (host)
        host->is_taken = false;
}

void hms_node_peers_send(hms_node_peers *node_peers, uint64_t peer, const Hms__Frame *frame) {
    child *to = find(node_peers, (uint32_t)peer);
    if (!to)
        return;
    to->is_taken |= frame->body_case == HMS__FRAME__BODY_WORK;
    if (frame->body_case == HMS__FRAME__BODY_PLACE) {
        to->agent = frame->place->agent;
        to->placement = frame->place->placement;
    }
    Hms__Relay relay = HMS__RELAY__INIT;
    relay.child = to->number;
    relay.frame = (Hms__Frame *)frame;
    /* If the connection is gone, the next pulse finds that out. */
    hms_tcp_message_send(node_peers->shared->socket, &node_peers->route, &relay);
}
