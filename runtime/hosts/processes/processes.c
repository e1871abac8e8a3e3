#include "runtime/hosts/processes/processes.h"

#include <sys/wait.h>

#include "runtime/hosts/machine.h"
#include "runtime/hosts/processes/child.h"
#include "runtime/hosts/processes/spawner.h"
#include "runtime/store/lock.h"

enum {
    /* Counted in the owner's own ticks, so that children do not expire while it is suspended. */
    LEASE_TICKS = 10,
    TICK_MILLISECONDS = 1000,
    FRAMES_A_TURN = 256,
};

typedef struct {
    uint64_t id;
    pid_t pid;
    bool connected, vacant;
    unsigned silent_ticks;
    hms_buffer *early; /* Packed frames from before it connected. */
    size_t n_early;
} child;

struct hms_processes {
    uv_loop_t *loop;
    hms_processes_listener listener;
    char *folder, *endpoint;
    zsock_t *socket;
    hms_watch *watch;
    uv_timer_t *timer;
    hms_spawner spawner;
    uv_poll_t *exits;
    child *children;
    size_t n_children;
    uint64_t last_id, stillborn;
};

static child *find(const hms_processes *processes, uint64_t id) {
    for (size_t k = 0; k < processes->n_children; k++)
        if (processes->children[k].id == id)
            return &processes->children[k];
    return NULL;
}

static void drop_early_frames(child *self) {
    while (self->n_early)
        hms_buffer_free(&self->early[--self->n_early]);
    free(self->early);
    self->early = NULL;
}

static void lose(hms_processes *processes, size_t index, hms_loss loss, const char *cause) {
    uint64_t id = processes->children[index].id;
    drop_early_frames(&processes->children[index]);
    HMS_REMOVE(processes->children, processes->n_children, index);
    processes->listener.lose(processes->listener.context, id, loss, cause);
}

static void give_up_on(hms_processes *processes, size_t index, const char *cause) {
    kill(processes->children[index].pid, SIGKILL);
    if (!processes->children[index].connected &&
        access(processes->endpoint + strlen(HMS_IPC), F_OK))
        cause = "it cannot reach the hub, whose socket in the temporary folder was removed";
    processes->stillborn += !processes->children[index].connected;
    lose(processes, index, HMS_LOSS_KILLED, cause);
}

static void hear_child(hms_processes *processes, const hms_route *route, const Hms__Frame *frame) {
    child *self = find(processes, hms_child_id(route));
    if (self && !frame)
        give_up_on(processes, (size_t)(self - processes->children),
                   "it sent a message that cannot be read, of over 2 GB perhaps");
    if (!self || !frame)
        return;
    self->silent_ticks = 0;
    self->connected = true;
    for (size_t k = 0; k < self->n_early; k++)
        hms_socket_send_bytes(processes->socket, route, self->early[k].data, self->early[k].size);
    drop_early_frames(self);
    if (frame->body_case != HMS__FRAME__BODY_BEAT)
        processes->listener.receive(processes->listener.context, self->id, frame);
}

static void answer_reader(hms_processes *processes, const hms_route *route,
                          const Hms__Query *query) {
    Hms__Answer *answer = processes->listener.answer(processes->listener.context, query);
    Hms__Frame frame = hms_frame_with(answer);
    hms_socket_send(processes->socket, route, &frame);
    hms_message_free(answer);
}

static void take_frames(hms_processes *processes) {
    hms_route route;
    Hms__Frame *frame;
    for (int count = 0;
         count < FRAMES_A_TURN && hms_socket_receive(processes->socket, &route, &frame); count++) {
        if (frame && frame->body_case == HMS__FRAME__BODY_QUERY && processes->listener.answer)
            answer_reader(processes, &route, frame->query);
        else
            hear_child(processes, &route, frame);
        hms_message_free(frame);
    }
}

static void on_readable(void *context) {
    hms_processes *processes = context;
    take_frames(processes);
    processes->listener.settle(processes->listener.context);
}

static void on_tick(uv_timer_t *timer) {
    hms_processes *processes = timer->data;
    hms_socket_restore(processes->socket, processes->endpoint);
    for (size_t k = processes->n_children; k-- > 0;)
        if (++processes->children[k].silent_ticks > LEASE_TICKS)
            give_up_on(processes, k, "it stopped answering");
    processes->listener.settle(processes->listener.context);
}

static void take_exit(hms_processes *processes, hms_exit ended) {
    char cause[96];
    int signal_number = WIFSIGNALED(ended.status) ? WTERMSIG(ended.status) : 0;
    if (signal_number)
        snprintf(cause, sizeof cause, "signal %d (%s)", signal_number, strsignal(signal_number));
    else
        snprintf(cause, sizeof cause, "exit status %d", WEXITSTATUS(ended.status));
    bool from_outside = ended.status == 0 || signal_number == SIGKILL || signal_number == SIGTERM ||
                        signal_number == SIGINT || signal_number == SIGHUP ||
                        signal_number == SIGUSR1 || signal_number == SIGUSR2;
    for (size_t k = 0; k < processes->n_children; k++)
        if (processes->children[k].pid == ended.pid) {
            processes->stillborn += !from_outside && !processes->children[k].connected;
            lose(processes, k, from_outside ? HMS_LOSS_KILLED : HMS_LOSS_CRASHED, cause);
            return;
        }
}

static void stop_spawner(hms_processes *processes) {
    hms_handle_close(processes->exits);
    processes->exits = NULL;
    hms_spawner_stop(&processes->spawner);
}

static void on_exits(uv_poll_t *poll, int status, int events) {
    (void)status, (void)events;
    hms_processes *processes = poll->data;
    take_frames(processes); /* What a child finished comes before the news of its end. */
    hms_exit ended;
    int outcome;
    while ((outcome = hms_spawner_next_exit(&processes->spawner, &ended)) > 0)
        take_exit(processes, ended);
    if (outcome < 0) {
        /* Its children die with it; their successors get a new one. */
        uint64_t last_orphan = processes->last_id;
        stop_spawner(processes);
        for (size_t k = 0; k < processes->n_children; k++)
            processes->children[k].vacant = false;
        while (processes->n_children && processes->children[0].id <= last_orphan)
            lose(processes, 0, HMS_LOSS_LEFT, "the process that started it was killed");
    }
    processes->listener.settle(processes->listener.context);
}

static bool start_spawner(hms_processes *processes, hms_error *error) {
    if (!hms_spawner_start(&processes->spawner, processes->endpoint, processes->folder, error))
        return false;
    processes->exits =
        hms_poll_readable(processes->loop, processes->spawner.exits, on_exits, processes);
    return true;
}

hms_processes *hms_processes_new(uv_loop_t *loop, const hms_processes_listener *listener,
                                 hms_error *error) {
    char *folder = hms_socket_folder_new(error);
    if (!folder)
        return NULL;
    hms_processes *processes = hms_alloc(1, sizeof *processes);
    *processes = (hms_processes){.loop = loop,
                                 .listener = *listener,
                                 .folder = folder,
                                 .endpoint = hms_format(HMS_IPC "%s/hms-hub", folder),
                                 .socket = hms_socket_new(ZMQ_ROUTER)};
    /* Even with no children to come: if the owner is killed, the spawner removes the socket. */
    if (!start_spawner(processes, error)) {
        hms_processes_destroy(&processes);
        return NULL;
    }
    if (!processes->socket || zsock_bind(processes->socket, "%s", processes->endpoint) != 0) {
        hms_fail(error, HMS_FAILED, "cannot listen on %s: %s", processes->endpoint,
                 strerror(errno));
        hms_processes_destroy(&processes);
        return NULL;
    }
    processes->watch = hms_watch_new(loop, processes->socket, on_readable, processes);
    processes->timer = hms_timer_every(loop, TICK_MILLISECONDS, on_tick, processes);
    return processes;
}

void hms_processes_destroy(hms_processes **processes) {
    hms_processes *self = *processes;
    if (!self)
        return;
    stop_spawner(self);
    hms_watch_destroy(&self->watch);
    hms_handle_close(self->timer);
    zsock_destroy(&self->socket);
    hms_socket_folder_remove(self->folder);
    for (size_t k = 0; k < self->n_children; k++)
        drop_early_frames(&self->children[k]);
    free(self->children);
    free(self->folder);
    free(self->endpoint);
    free(self);
    *processes = NULL;
}

const char *hms_processes_endpoint(const hms_processes *processes) {
    return processes->endpoint;
}

static child *recruit(hms_processes *processes, hms_error *error) {
    if (!processes->spawner.pid && !start_spawner(processes, error))
        return NULL;
    if (!processes->last_id)
        hms_machine_allow_more_descriptors();
    pid_t pid = hms_spawner_fork(&processes->spawner, ++processes->last_id);
    /* With a dead spawner the child is born dead, and lost with the rest in a moment. */
    if (pid < 0 && errno != EPIPE) {
        hms_fail(error, HMS_FAILED, "cannot start a process: %s%s", strerror(errno),
                 errno == EAGAIN ? "; the limit on processes (ulimit -u) is reached" : "");
        return NULL;
    }
    HMS_PUSH(processes->children, processes->n_children,
             (child){.id = processes->last_id, .pid = pid < 0 ? processes->spawner.pid : pid});
    return &processes->children[processes->n_children - 1];
}

bool hms_processes_acquire(hms_processes *processes, hms_peer *peer, hms_error *error) {
    child *self = NULL;
    for (size_t k = 0; k < processes->n_children && !self; k++)
        self = processes->children[k].vacant ? &processes->children[k] : NULL;
    if (!self && !(self = recruit(processes, error)))
        return false;
    self->vacant = false;
    *peer = (hms_peer){self->id, self->pid, hms_host_name()};
    return true;
}

uint64_t hms_processes_stillborn(const hms_processes *processes) {
    return processes->stillborn;
}

void hms_processes_release(hms_processes *processes, uint64_t id) {
    child *self = find(processes, id);
    if (self)
        self->vacant = true;
}

void hms_processes_dismiss(hms_processes *processes, uint64_t id) {
    child *self = find(processes, id);
    if (!self)
        return;
    kill(self->pid, SIGKILL);
    drop_early_frames(self);
    HMS_REMOVE(processes->children, processes->n_children, (size_t)(self - processes->children));
}

void hms_processes_send(hms_processes *processes, uint64_t id, const Hms__Frame *frame) {
    child *self = find(processes, id);
    hms_route route = hms_child_route(id);
    if (self && self->connected) {
        hms_socket_send(processes->socket, &route, frame);
    } else if (self) {
        HMS_PUSH(self->early, self->n_early, (hms_buffer){0});
        hms_pack(frame, &self->early[self->n_early - 1]);
    }
}
