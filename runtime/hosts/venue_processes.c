/* The default: a process for each agent and each worker, on the hub's own machine and, if the run
 * listens, on nodes. */
#include "runtime/hosts/processes/staff.h"
#include "runtime/network/gateway/gateway.h"
#include "runtime/network/launch/commands.h"

typedef struct {
    const hms_stage *stage;
    hms_hub *hub;
    hms_staff *staff;
    hms_gateway *gateway; /* NULL unless the run listens. */
    uint64_t *hosts;      /* The members that have an agent. */
    size_t n_hosts;
} process_venue;

size_t hms_local_workers(const Hms__Problem *problem, const Hms__Options *options) {
    if (options->mode == HMS__OPTIONS__MODE__INLINE)
        return 1;
    /* In an allocation this machine gets a node like the others. */
    if (!options->has_workers && options->slurm && hms_slurm_machines())
        return 0;
    return hms_staff_size(problem, options->has_workers, options->workers);
}

static bool acquire(void *context, hms_peer *peer, hms_error *error) {
    process_venue *self = context;
    if (!hms_crew_acquire(self->stage->crew, peer, error))
        return false;
    HMS_PUSH(self->hosts, self->n_hosts, peer->id);
    return true;
}

/* Agents are spread evenly over the machines that have room. */
static bool acquire_remote(void *context, hms_peer *peer) {
    const process_venue *self = context;
    return hms_gateway_acquire(self->gateway, self->n_hosts, peer);
}

static void forget_host(process_venue *self, uint64_t member) {
    for (size_t k = self->n_hosts; k-- > 0;)
        if (self->hosts[k] == member)
            HMS_REMOVE(self->hosts, self->n_hosts, k);
}

static void release(void *context, uint64_t peer) {
    process_venue *self = context;
    if (hms_peer_is_remote(peer)) {
        hms_gateway_release(self->gateway, peer);
    } else {
        forget_host(self, peer);
        hms_crew_release(self->stage->crew, peer);
    }
}

static void send_frame(void *context, uint64_t peer, const Hms__Frame *frame) {
    const process_venue *self = context;
    if (hms_peer_is_remote(peer))
        hms_gateway_send(self->gateway, peer, frame);
    else
        hms_crew_send(self->stage->crew, peer, frame);
}

static uint32_t hire(void *context, const hms_peer *peer) {
    return hms_hub_add_worker(((process_venue *)context)->hub, peer);
}

static void give_up(void *context, const char *why) {
    hms_hub_stop(((process_venue *)context)->hub, HMS__ENDING__FAILED, why);
}

static void join(void *context, hms_hub *hub) {
    process_venue *self = context;
    const hms_stage *stage = self->stage;
    size_t workers = hms_hub_is_ending(hub) ? 0 : hms_local_workers(stage->problem, stage->options);
    self->hub = hub;
    self->staff =
        hms_staff_new(stage->crew, workers,
                      &(hms_workplace){stage->problem, stage->work_folder, stage->failure_folder},
                      &(hms_staff_listener){self, hire, give_up});
    if (!self->gateway)
        return;
    hms_hub_use_remote_hosts(hub, acquire_remote);
    hms_gateway_start(self->gateway, hub);
}

static void receive(void *context, uint64_t member, const Hms__Frame *frame) {
    process_venue *self = context;
    hms_staff_hear(self->staff, member, frame);
    hms_hub_receive(self->hub, member, frame);
}

static void lose(void *context, uint64_t member, hms_loss loss, const char *cause) {
    process_venue *self = context;
    forget_host(self, member);
    hms_hub_lose(self->hub, member, loss, cause);
    if (!hms_hub_has_finished(self->hub))
        hms_staff_replace(self->staff, member, cause);
}

static void close_venue(void *context, Hms__Ending ending) {
    process_venue *self = context;
    if (self->gateway)
        hms_gateway_end(self->gateway, ending);
    hms_gateway_destroy(&self->gateway);
    hms_staff_destroy(&self->staff);
    free(self->hosts);
    free(self);
}

bool hms_venue_open_processes(hms_venue *venue, const hms_stage *stage, hms_error *error) {
    hms_gateway *gateway = stage->gate ? hms_gateway_new(stage, error) : NULL;
    if (stage->gate && !gateway)
        return false;
    process_venue *self = hms_alloc(1, sizeof *self);
    *self = (process_venue){.stage = stage, .gateway = gateway};
    *venue =
        (hms_venue){.context = self,
                    .ports = {self, acquire, release, send_frame},
                    .options = {.ordered = stage->options->mode == HMS__OPTIONS__MODE__LOCKSTEP,
                                .mortal = true,
                                .expects_workers = gateway != NULL},
                    .join = join,
                    .receive = receive,
                    .lose = lose,
                    .close = close_venue};
    return true;
}
