#include "runtime/network/node/node_processes.h"

#include "runtime/hosts/machine.h"
#include "runtime/store/lock.h"

/* The hub must know a host's pid as it places an agent, so some are started ahead. */
enum { SPARE_HOSTS = 6 };

struct hms_node_processes {
    hms_node_processes_plan plan;
    hms_processes *processes;
    hms_worker_group *worker_group;
    Hms__Join *join; /* What the next Join would say; kept up to date. */
    uint64_t *taken; /* The hosts that have an agent. */
    size_t n_taken;
    uint64_t serial;
    uint32_t started;
    bool has_joined;
    char *failure;
};

static void tell_hub(const hms_node_processes *node_processes, const void *body) {
    if (node_processes->has_joined)
        node_processes->plan.send(node_processes->plan.context, body);
}

static size_t index_of(const hms_node_processes *node_processes, uint64_t child) {
    size_t k = 0;
    while (k < node_processes->join->n_offers && node_processes->join->offers[k]->child != child)
        k++;
    return k;
}

static Hms__Offer *find(const hms_node_processes *node_processes, uint64_t child) {
    size_t k = index_of(node_processes, child);
    return k < node_processes->join->n_offers ? node_processes->join->offers[k] : NULL;
}

static void add_offer(hms_node_processes *node_processes, const hms_peer *peer, bool is_worker) {
    Hms__Offer *offer = hms_message_new(&hms__offer__descriptor);
    offer->child = (uint32_t)peer->id;
    offer->pid = (uint32_t)peer->pid;
    offer->is_worker = is_worker;
    HMS_PUSH(node_processes->join->offers, node_processes->join->n_offers, offer);
    tell_hub(node_processes, offer);
}

static void set_taken(hms_node_processes *node_processes, uint64_t child, bool taken) {
    for (size_t k = node_processes->n_taken; k-- > 0;)
        if (node_processes->taken[k] == child)
            HMS_REMOVE(node_processes->taken, node_processes->n_taken, k);
    if (taken)
        HMS_PUSH(node_processes->taken, node_processes->n_taken, child);
}

static void remove_offer(hms_node_processes *node_processes, uint64_t child) {
    size_t index = index_of(node_processes, child);
    hms_message_free(node_processes->join->offers[index]);
    HMS_REMOVE(node_processes->join->offers, node_processes->join->n_offers, index);
    set_taken(node_processes, child, false);
}

static void keep_spare_hosts(hms_node_processes *node_processes) {
    size_t hosts = 0;
    for (size_t k = 0; k < node_processes->join->n_offers; k++)
        hosts += !node_processes->join->offers[k]->is_worker;
    hms_peer peer;
    hms_error ignored; /* The hub has room for agents of its own. */
    for (; hosts < node_processes->plan.agents && hosts < node_processes->n_taken + SPARE_HOSTS &&
           hms_processes_acquire(node_processes->processes, &peer, &ignored);
         hosts++)
        add_offer(node_processes, &peer, false);
}

static uint32_t take_worker(void *context, const hms_peer *peer) {
    hms_node_processes *node_processes = context;
    add_offer(node_processes, peer, true);
    return node_processes->started++ % node_processes->plan.workers + 1;
}

static void give_up(void *context, const char *why) {
    hms_node_processes *node_processes = context;
    if (!node_processes->failure)
        node_processes->failure = hms_copy_text(why);
}

static void report_loss(hms_node_processes *node_processes, uint64_t child, hms_loss loss,
                        const char *cause) {
    Hms__Loss news = HMS__LOSS__INIT;
    news.child = (uint32_t)child;
    news.loss = loss;
    news.cause = (char *)cause;
    remove_offer(node_processes, child);
    tell_hub(node_processes, &news);
}

static void lose(void *context, uint64_t child, hms_loss loss, const char *cause) {
    hms_node_processes *node_processes = context;
    if (!find(node_processes, child))
        return;
    report_loss(node_processes, child, loss, cause);
    hms_worker_group_replace(node_processes->worker_group, child, cause);
}

static void take_ready(hms_node_processes *node_processes, Hms__Offer *worker,
                       const Hms__Ready *ready) {
    HMS_SET_MESSAGE(worker->ready, ready);
    size_t unable = 0;
    for (size_t k = 0; k < node_processes->join->n_offers; k++)
        unable += node_processes->join->offers[k]->ready &&
                  *node_processes->join->offers[k]->ready->error;
    if (unable == node_processes->plan.workers) {
        char *why = hms_format("the model cannot be run on %s: %s", hms_host_name(), ready->error);
        give_up(node_processes, why);
        free(why);
    }
}

static void receive(void *context, uint64_t child, const Hms__Frame *frame) {
    hms_node_processes *node_processes = context;
    Hms__Offer *from = find(node_processes, child);
    Hms__Relay relay = HMS__RELAY__INIT;
    relay.child = (uint32_t)child;
    relay.frame = (Hms__Frame *)frame;
    if (!from)
        return;
    hms_worker_group_hear(node_processes->worker_group, child, frame);
    if (frame->body_case == HMS__FRAME__BODY_READY) {
        take_ready(node_processes, from, frame->ready);
    } else if (frame->body_case == HMS__FRAME__BODY_DONE) {
        relay.serial = ++node_processes->serial;
        HMS_SET_MESSAGE(from->holding, NULL);
        HMS_PUSH(node_processes->join->results, node_processes->join->n_results,
                 hms_message_clone(&relay));
    } else if (hms__frame__get_packed_size(frame) > node_processes->plan.largest_message / 2) {
        node_processes->plan.agents = 0;
        hms_processes_dismiss(node_processes->processes, child);
        report_loss(node_processes, child, HMS_LOSS_LEFT,
                    "it has grown too large to live on a node");
        return;
    }
    tell_hub(node_processes, &relay);
}

static void settle(void *context) {
    (void)context;
}

hms_node_processes *hms_node_processes_new(uv_loop_t *loop, const hms_node_processes_plan *plan,
                                           hms_error *error) {
    if (!hms_machine_allows(plan->workers, true, error))
        return NULL;
    hms_node_processes *node_processes = hms_alloc(1, sizeof *node_processes);
    *node_processes =
        (hms_node_processes){.plan = *plan, .join = hms_message_new(&hms__join__descriptor)};
    node_processes->join->host = hms_copy_text(hms_host_name());
    node_processes->processes = hms_processes_new(
        loop, &(hms_processes_listener){node_processes, receive, lose, NULL, settle}, error);
    if (!node_processes->processes) {
        hms_node_processes_destroy(&node_processes);
        return NULL;
    }
    node_processes->worker_group =
        hms_worker_group_new(node_processes->processes, plan->workers, &plan->worker_setup,
                             &(hms_worker_group_listener){node_processes, take_worker, give_up});
    return node_processes;
}

void hms_node_processes_destroy(hms_node_processes **node_processes) {
    hms_node_processes *self = *node_processes;
    if (!self)
        return;
    hms_processes_destroy(&self->processes);
    hms_worker_group_destroy(&self->worker_group);
    hms_message_free(self->join);
    free(self->taken);
    free(self->failure);
    free(self);
    *node_processes = NULL;
}

/* Those that do not fit into the Join follow it. */
static size_t results_that_fit(const hms_node_processes *node_processes) {
    size_t count = 0;
    for (size_t size = 0; count < node_processes->join->n_results; count++)
        if ((size += hms__relay__get_packed_size(node_processes->join->results[count])) >
            node_processes->plan.largest_message / 2)
            break;
    return count;
}

void hms_node_processes_join(hms_node_processes *node_processes, uint64_t node) {
    node_processes->has_joined = false;
    for (size_t k = node_processes->join->n_offers; k-- > 0;) {
        const Hms__Offer *offer = node_processes->join->offers[k];
        if (!offer->is_worker) {
            hms_processes_dismiss(node_processes->processes, offer->child);
            remove_offer(node_processes, offer->child);
        }
    }
    keep_spare_hosts(node_processes);
    node_processes->has_joined = true;
    Hms__Join join = *node_processes->join;
    join.node = node;
    join.n_results = results_that_fit(node_processes);
    tell_hub(node_processes, &join);
    for (size_t k = join.n_results; k < node_processes->join->n_results; k++)
        if (find(node_processes, join.results[k]->child))
            tell_hub(node_processes, join.results[k]);
}

void hms_node_processes_deliver(hms_node_processes *node_processes, const Hms__Relay *relay) {
    Hms__Offer *to = find(node_processes, relay->child);
    const Hms__Frame *frame = relay->frame;
    if (!to || !frame || frame->body_case == HMS__FRAME__BODY_EMPLOY)
        return;
    hms_processes_send(node_processes->processes, to->child, frame);
    if (frame->body_case == HMS__FRAME__BODY_WORK) {
        HMS_SET_MESSAGE(to->holding, frame->work);
    } else if (frame->body_case != HMS__FRAME__BODY_DELIVER && !to->is_worker) {
        set_taken(node_processes, to->child, frame->body_case == HMS__FRAME__BODY_PLACE);
        keep_spare_hosts(node_processes);
    }
}

void hms_node_processes_acknowledge(hms_node_processes *node_processes, uint64_t serial) {
    Hms__Join *join = node_processes->join;
    size_t kept = 0;
    for (size_t k = 0; k < join->n_results; k++)
        if (join->results[k]->serial <= serial)
            hms_message_free(join->results[k]);
        else
            join->results[kept++] = join->results[k];
    join->n_results = kept;
}

const char *hms_node_processes_failure(const hms_node_processes *node_processes) {
    return node_processes->failure;
}
