/* The default: a process for each agent and each worker, on the hub's own machine and, if the run
 * listens, on nodes. Agents for which the machine's limits leave no process live in the hub's. */
#include "runtime/hosts/inline.h"
#include "runtime/hosts/machine.h"
#include "runtime/hosts/processes/worker_group.h"
#include "runtime/network/gateway/gateway.h"
#include "runtime/network/launch/commands.h"

typedef struct {
    const hms_resources *resources;
    hms_hub *hub;
    hms_worker_group *worker_group;
    hms_gateway *gateway; /* NULL unless the run listens. */
    uint64_t *hosts;      /* The children that have an agent. */
    size_t n_hosts, most_hosts;
    uint64_t stillborn;
    hms_inline *overflow;
    hms_hub_ports overflow_ports;
} process_backend;

size_t hms_own_worker_count(const Hms__Problem *problem, const Hms__Options *options) {
    if (options->mode == HMS__OPTIONS__MODE__INLINE)
        return 1;
    /* In an allocation this machine gets a node like the others. */
    if (!options->has_workers && options->slurm && hms_slurm_machines())
        return 0;
    return hms_worker_group_size(problem, options->has_workers, options->workers);
}

static bool acquire(void *context, hms_peer *peer, hms_error *error) {
    process_backend *self = context;
    hms_processes *processes = self->resources->processes;
    bool has_room =
        self->n_hosts < self->most_hosts && hms_processes_stillborn(processes) == self->stillborn;
    if (has_room && hms_processes_acquire(processes, peer, error)) {
        HMS_PUSH(self->hosts, self->n_hosts, peer->id);
        return true;
    }
    self->stillborn = hms_processes_stillborn(processes);
    self->most_hosts = self->n_hosts < self->most_hosts ? self->n_hosts : self->most_hosts;
    return self->overflow_ports.acquire(self->overflow, peer, error);
}

/* Agents are spread evenly over the machines that have room. */
static bool acquire_remote(void *context, hms_peer *peer) {
    const process_backend *self = context;
    return hms_gateway_acquire(self->gateway, self->n_hosts, peer);
}

static void forget_host(process_backend *self, uint64_t child) {
    for (size_t k = self->n_hosts; k-- > 0;)
        if (self->hosts[k] == child)
            HMS_REMOVE(self->hosts, self->n_hosts, k);
}

static void release(void *context, uint64_t peer) {
    process_backend *self = context;
    if (hms_peer_is_remote(peer)) {
        hms_gateway_release(self->gateway, peer);
    } else if (hms_peer_is_inline(peer)) {
        self->overflow_ports.release(self->overflow, peer);
    } else {
        forget_host(self, peer);
        hms_processes_release(self->resources->processes, peer);
    }
}

static void send_frame(void *context, uint64_t peer, const Hms__Frame *frame) {
    const process_backend *self = context;
    if (hms_peer_is_remote(peer))
        hms_gateway_send(self->gateway, peer, frame);
    else if (hms_peer_is_inline(peer))
        self->overflow_ports.send(self->overflow, peer, frame);
    else
        hms_processes_send(self->resources->processes, peer, frame);
}

static uint32_t add(void *context, const hms_peer *peer) {
    return hms_hub_add_worker(((process_backend *)context)->hub, peer);
}

static void give_up(void *context, const char *why) {
    hms_hub_stop(((process_backend *)context)->hub, HMS__ENDING__FAILED, why);
}

static void join(void *context, hms_hub *hub) {
    process_backend *self = context;
    const hms_resources *resources = self->resources;
    size_t workers =
        hms_hub_is_ending(hub) ? 0 : hms_own_worker_count(resources->problem, resources->options);
    self->hub = hub;
    self->most_hosts = hms_machine_room_for_agents(workers, self->gateway != NULL);
    hms_inline_join(self->overflow, hub);
    self->worker_group =
        hms_worker_group_new(resources->processes, workers,
                             &(hms_worker_setup){resources->problem, resources->work_folder,
                                                 resources->failure_folder, resources->cancel},
                             &(hms_worker_group_listener){self, add, give_up});
    if (!self->gateway)
        return;
    hms_hub_use_remote_hosts(hub, acquire_remote);
    hms_gateway_start(self->gateway, hub);
}

static void receive(void *context, uint64_t child, const Hms__Frame *frame) {
    process_backend *self = context;
    hms_worker_group_hear(self->worker_group, child, frame);
    hms_hub_receive(self->hub, child, frame);
}

static void lose(void *context, uint64_t child, hms_loss loss, const char *cause) {
    process_backend *self = context;
    forget_host(self, child);
    hms_hub_lose(self->hub, child, loss, cause);
    if (!hms_hub_has_finished(self->hub))
        hms_worker_group_replace(self->worker_group, child, cause);
}

static void close_backend(void *context, Hms__Ending ending) {
    process_backend *self = context;
    if (self->gateway)
        hms_gateway_end(self->gateway, ending);
    hms_gateway_destroy(&self->gateway);
    hms_worker_group_destroy(&self->worker_group);
    hms_inline_destroy(&self->overflow);
    free(self->hosts);
    free(self);
}

bool hms_backend_open_processes(hms_backend *backend, const hms_resources *resources,
                                hms_error *error) {
    hms_gateway *gateway = resources->gate ? hms_gateway_new(resources, error) : NULL;
    if (resources->gate && !gateway)
        return false;
    process_backend *self = hms_alloc(1, sizeof *self);
    *self = (process_backend){
        .resources = resources, .gateway = gateway, .overflow = hms_inline_new(NULL)};
    self->overflow_ports = hms_inline_ports(self->overflow);
    *backend = (hms_backend){
        .context = self,
        .ports = {self, acquire, release, send_frame},
        .options = {.ordered = resources->options->mode == HMS__OPTIONS__MODE__LOCKSTEP,
                    .mortal = true,
                    .expects_workers = gateway != NULL},
        .join = join,
        .receive = receive,
        .lose = lose,
        .close = close_backend};
    return true;
}
