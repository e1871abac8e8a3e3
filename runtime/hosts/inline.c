#include "runtime/hosts/inline.h"

#include <unistd.h>

#include "runtime/hosts/host.h"
#include "runtime/store/lock.h"

/* Host number k is the peer FIRST_HOST + k. */
static const uint64_t FIRST_HOST = UINT64_C(1) << 61U, WORKER = 1;

struct hms_inline {
    hms_hub *hub;
    long pid;
    hms_host **hosts;
    size_t n_hosts;
    uint64_t *vacant;
    size_t n_vacant;
    hms_worker *worker;
    Hms__Work *batch;
    const Hms__Frame *results;
};

hms_inline *hms_inline_new(hms_worker *worker) {
    hms_inline *scheduler = hms_alloc(1, sizeof *scheduler);
    scheduler->worker = worker;
    scheduler->pid = getpid();
    return scheduler;
}

void hms_inline_destroy(hms_inline **scheduler) {
    hms_inline *self = *scheduler;
    if (!self)
        return;
    for (size_t k = 0; k < self->n_hosts; k++)
        hms_host_destroy(&self->hosts[k]);
    hms_worker_destroy(&self->worker);
    hms_message_free(self->batch);
    free(self->hosts);
    free(self->vacant);
    free(self);
    *scheduler = NULL;
}

static bool acquire(void *context, hms_peer *peer, hms_error *error) {
    (void)error;
    hms_inline *self = context;
    if (!self->n_vacant) {
        HMS_PUSH(self->vacant, self->n_vacant, FIRST_HOST + self->n_hosts);
        HMS_PUSH(self->hosts, self->n_hosts, hms_host_new());
    }
    *peer = (hms_peer){self->vacant[--self->n_vacant], self->pid, hms_host_name()};
    return true;
}

static void release(void *context, uint64_t peer) {
    hms_inline *self = context;
    HMS_PUSH(self->vacant, self->n_vacant, peer);
}

static void send_frame(void *context, uint64_t peer, const Hms__Frame *frame) {
    hms_inline *self = context;
    if (peer == WORKER) {
        self->batch = hms_message_clone(frame->work);
        return;
    }
    hms_host *host = self->hosts[peer - FIRST_HOST];
    const Hms__Frame *answer = hms_host_take(host, frame);
    if (answer)
        hms_hub_receive(self->hub, peer, answer);
    hms_host_trim(host);
}

bool hms_peer_is_inline(uint64_t peer) {
    return peer >= FIRST_HOST && peer < 2 * FIRST_HOST;
}

hms_hub_ports hms_inline_ports(hms_inline *scheduler) {
    return (hms_hub_ports){scheduler, acquire, release, send_frame};
}

void hms_inline_join(hms_inline *scheduler, hms_hub *hub) {
    scheduler->hub = hub;
    if (!scheduler->worker)
        return;
    hms_hub_add_worker(hub, &(hms_peer){WORKER, scheduler->pid, hms_host_name()});
    Hms__Ready ready = HMS__READY__INIT;
    Hms__Frame frame = hms_frame_with(&ready);
    hms_hub_receive(hub, WORKER, &frame);
}

bool hms_inline_has_batch(const hms_inline *scheduler) {
    return scheduler->batch != NULL;
}

void hms_inline_perform(hms_inline *scheduler) {
    scheduler->results = hms_worker_perform(scheduler->worker, scheduler->batch);
}

uint64_t hms_inline_evaluation(const hms_inline *scheduler) {
    return hms_worker_evaluation(scheduler->worker);
}

double hms_inline_hand_in(hms_inline *scheduler) {
    const Hms__Done *done = scheduler->results->done;
    double seconds = done->n_results ? done->results[done->n_results - 1]->seconds : 0;
    hms_hub_receive(scheduler->hub, WORKER, scheduler->results);
    HMS_SET_MESSAGE(scheduler->batch, NULL);
    return seconds;
}
