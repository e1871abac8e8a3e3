#include "runtime/network/gateway/lender.h"

#include "agents/common/address.h"
#include "runtime/network/gateway/vetting.h"

enum { MOST_MEMBERS = 20000, MEMBER_BITS = 32 };

typedef struct {
    uint32_t number, pid;
    bool is_worker;
    bool is_taken; /* By a task, or by an agent. */
    hms_address agent;
    uint64_t placement;
} member;

struct hms_lender {
    const hms_desk *desk;
    hms_route route;
    uint64_t first_peer;
    char *host;
    member *members;
    size_t n_members;
    bool is_withdrawn;
    /* Serials of its results: the last that came; the last that is safe once the hub's record
     * `awaited_record` is; and the last that is safe. */
    uint64_t received, awaited, awaited_record, stored;
};

hms_lender *hms_lender_new(const hms_desk *desk, const hms_route *route, uint32_t stay,
                           const char *host) {
    hms_lender *lender = hms_alloc(1, sizeof *lender);
    *lender = (hms_lender){.desk = desk,
                           .route = *route,
                           .first_peer = HMS_NODE_PEERS | (uint64_t)stay << MEMBER_BITS,
                           .host = hms_copy_text(host)};
    hms_tame_name(lender->host);
    return lender;
}

void hms_lender_destroy(hms_lender **lender) {
    if (!*lender)
        return;
    free((*lender)->members);
    free((*lender)->host);
    free(*lender);
    *lender = NULL;
}

bool hms_lender_has(const hms_lender *lender, uint64_t peer) {
    return peer >> MEMBER_BITS == lender->first_peer >> MEMBER_BITS;
}

const char *hms_lender_host(const hms_lender *lender) {
    return lender->host;
}

size_t hms_lender_workers(const hms_lender *lender) {
    size_t count = 0;
    for (size_t k = 0; k < lender->n_members; k++)
        count += lender->members[k].is_worker;
    return count;
}

static member *find(const hms_lender *lender, uint32_t number) {
    for (size_t k = 0; k < lender->n_members; k++)
        if (lender->members[k].number == number)
            return &lender->members[k];
    return NULL;
}

static hms_peer peer_of(const hms_lender *lender, const member *self) {
    return (hms_peer){lender->first_peer | self->number, self->pid, lender->host};
}

static const char *take_offer(hms_lender *lender, const Hms__Offer *offer) {
    if (find(lender, offer->member))
        return "an offer of the same process twice";
    if (lender->n_members == MOST_MEMBERS)
        return "offers of more processes than any machine has";
    member offered = {.number = offer->member, .pid = offer->pid, .is_worker = offer->is_worker};
    HMS_PUSH(lender->members, lender->n_members, offered);
    hms_peer peer = peer_of(lender, &offered);
    if (offer->is_worker)
        hms_hub_add_worker(lender->desk->hub, &peer);
    if (offer->is_worker && offer->ready) {
        Hms__Frame frame = hms_frame_with(offer->ready);
        hms_hub_receive(lender->desk->hub, peer.id, &frame);
    }
    return NULL;
}

static const char *vet_frame(const hms_lender *lender, const member *from,
                             const Hms__Frame *frame) {
    const Hms__Problem *problem = lender->desk->problem;
    if (from->is_worker && frame->body_case == HMS__FRAME__BODY_DONE)
        return hms_vet_results(problem, frame->done);
    if (from->is_worker && frame->body_case == HMS__FRAME__BODY_READY)
        return NULL;
    if (from->is_worker || frame->body_case != HMS__FRAME__BODY_STEP)
        return "a frame that no such process sends";
    /* The hub ignores what an earlier agent of that process still had to say. */
    bool is_current = frame->step->placement == from->placement;
    return is_current ? hms_vet_step(problem, from->agent, frame->step) : NULL;
}

static const char *take_relay(hms_lender *lender, member *from, const Hms__Relay *relay) {
    if (!from || !relay->frame)
        return "a frame from no process of its own";
    const char *fault = vet_frame(lender, from, relay->frame);
    if (fault)
        return fault;
    if (relay->frame->body_case == HMS__FRAME__BODY_DONE) {
        from->is_taken = false;
        lender->received = relay->serial;
    }
    hms_hub_receive(lender->desk->hub, peer_of(lender, from).id, relay->frame);
    return NULL;
}

/* The hub takes a result from any worker, so one whose own worker has died is not lost. */
static member *bearer_of(const hms_lender *lender, const Hms__Relay *result) {
    member *bearer = find(lender, result->member);
    for (size_t k = 0; !bearer && k < lender->n_members; k++)
        bearer = lender->members[k].is_worker ? &lender->members[k] : NULL;
    return bearer;
}

static const char *take_join(hms_lender *lender, const Hms__Join *join) {
    const char *fault = NULL;
    for (size_t k = 0; k < join->n_offers && !fault; k++)
        fault = take_offer(lender, join->offers[k]);
    for (size_t k = 0; k < join->n_results && !fault && hms_lender_workers(lender); k++)
        fault = take_relay(lender, bearer_of(lender, join->results[k]), join->results[k]);
    for (size_t k = 0; k < join->n_offers && !fault; k++)
        if (join->offers[k]->is_worker && join->offers[k]->holding) {
            lender->members[k].is_taken = true;
            hms_hub_credit(lender->desk->hub, peer_of(lender, &lender->members[k]).id,
                           join->offers[k]->holding);
        }
    return fault;
}

static void lose(hms_lender *lender, size_t index, hms_loss loss, const char *cause) {
    uint64_t peer = peer_of(lender, &lender->members[index]).id;
    HMS_REMOVE(lender->members, lender->n_members, index);
    hms_hub_lose(lender->desk->hub, peer, loss, cause);
}

static const char *take_loss(hms_lender *lender, const Hms__Loss *loss) {
    const member *lost = find(lender, loss->member);
    if (!lost || loss->loss > HMS_LOSS_CRASHED)
        return "news of the loss of no process of its own";
    hms_tame_name(loss->cause);
    lose(lender, (size_t)(lost - lender->members), (hms_loss)loss->loss, loss->cause);
    return NULL;
}

const char *hms_lender_take(hms_lender *lender, const Hms__Envelope *envelope) {
    switch (envelope->body_case) {
    case HMS__ENVELOPE__BODY_JOIN:
        return take_join(lender, envelope->join);
    case HMS__ENVELOPE__BODY_OFFER:
        return take_offer(lender, envelope->offer);
    case HMS__ENVELOPE__BODY_RELAY:
        return take_relay(lender, find(lender, envelope->relay->member), envelope->relay);
    case HMS__ENVELOPE__BODY_LOSS:
        return take_loss(lender, envelope->loss);
    default:
        return "a message that only a hub sends";
    }
}

uint64_t hms_lender_stored(hms_lender *lender) {
    if (hms_hub_is_safe(lender->desk->hub, lender->awaited_record)) {
        lender->stored = lender->awaited;
        lender->awaited = lender->received;
        lender->awaited_record = hms_hub_last_record(lender->desk->hub);
    }
    return lender->stored;
}

void hms_lender_withdraw(hms_lender *lender, bool spare_busy, const char *cause) {
    lender->is_withdrawn = true;
    for (size_t k = lender->n_members; k-- > 0;)
        if (!(spare_busy && lender->members[k].is_worker && lender->members[k].is_taken))
            lose(lender, k, HMS_LOSS_LEFT, cause);
}

size_t hms_lender_load(const hms_lender *lender) {
    size_t hosts = 0, taken = 0;
    for (size_t k = 0; k < lender->n_members; k++) {
        hosts += !lender->members[k].is_worker;
        taken += !lender->members[k].is_worker && lender->members[k].is_taken;
    }
    return taken < hosts && !lender->is_withdrawn ? taken : SIZE_MAX;
}

hms_peer hms_lender_acquire(hms_lender *lender) {
    member *host = lender->members;
    while (host->is_worker || host->is_taken)
        host++;
    host->is_taken = true;
    return peer_of(lender, host);
}

void hms_lender_release(hms_lender *lender, uint64_t peer) {
    member *host = find(lender, (uint32_t)peer);
    if (host)
        host->is_taken = false;
}

void hms_lender_send(hms_lender *lender, uint64_t peer, const Hms__Frame *frame) {
    member *to = find(lender, (uint32_t)peer);
    if (!to)
        return;
    to->is_taken |= frame->body_case == HMS__FRAME__BODY_WORK;
    if (frame->body_case == HMS__FRAME__BODY_PLACE) {
        to->agent = frame->place->agent;
        to->placement = frame->place->placement;
    }
    Hms__Relay relay = HMS__RELAY__INIT;
    relay.member = to->number;
    relay.frame = (Hms__Frame *)frame;
    /* If the connection is gone, the next pulse finds that out. */
    hms_parcel_send(lender->desk->socket, &lender->route, &relay);
}
