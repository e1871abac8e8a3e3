#include "runtime/hosts/processes/crew.h"

#include <sys/resource.h>
#include <sys/wait.h>

#include "runtime/hosts/processes/member.h"
#include "runtime/hosts/processes/spawner.h"
#include "runtime/store/lock.h"

enum {
    /* Counted in the owner's own ticks, so that members do not expire while it is suspended. */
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
} member;

struct hms_crew {
    uv_loop_t *loop;
    hms_crew_listener listener;
    char *folder, *endpoint;
    zsock_t *socket;
    hms_watch *watch;
    uv_timer_t *timer;
    hms_spawner spawner;
    uv_poll_t *exits;
    member *members;
    size_t n_members;
    uint64_t last_id;
};

static member *find(const hms_crew *crew, uint64_t id) {
    for (size_t k = 0; k < crew->n_members; k++)
        if (crew->members[k].id == id)
            return &crew->members[k];
    return NULL;
}

static void drop_early_frames(member *self) {
    while (self->n_early)
        hms_buffer_free(&self->early[--self->n_early]);
    free(self->early);
    self->early = NULL;
}

static void lose(hms_crew *crew, size_t index, hms_loss loss, const char *cause) {
    uint64_t id = crew->members[index].id;
    drop_early_frames(&crew->members[index]);
    HMS_REMOVE(crew->members, crew->n_members, index);
    crew->listener.lose(crew->listener.context, id, loss, cause);
}

static void hear_member(hms_crew *crew, const hms_route *route, const Hms__Frame *frame) {
    member *self = find(crew, hms_member_id(route));
    if (!self)
        return;
    self->silent_ticks = 0;
    self->connected = true;
    for (size_t k = 0; k < self->n_early; k++)
        hms_socket_send_bytes(crew->socket, route, self->early[k].data, self->early[k].size);
    drop_early_frames(self);
    if (frame->body_case != HMS__FRAME__BODY_BEAT)
        crew->listener.receive(crew->listener.context, self->id, frame);
}

static void answer_reader(hms_crew *crew, const hms_route *route, const Hms__Query *query) {
    Hms__Answer *answer = crew->listener.answer(crew->listener.context, query);
    Hms__Frame frame = hms_frame_with(answer);
    hms_socket_send(crew->socket, route, &frame);
    hms_message_free(answer);
}

static void take_frames(hms_crew *crew) {
    hms_route route;
    Hms__Frame *frame;
    for (int count = 0; count < FRAMES_A_TURN && hms_socket_receive(crew->socket, &route, &frame);
         count++) {
        if (frame && frame->body_case == HMS__FRAME__BODY_QUERY && crew->listener.answer)
            answer_reader(crew, &route, frame->query);
        else if (frame)
            hear_member(crew, &route, frame);
        hms_message_free(frame);
    }
}

static void on_readable(void *context) {
    hms_crew *crew = context;
    take_frames(crew);
    crew->listener.settle(crew->listener.context);
}

static void on_tick(uv_timer_t *timer) {
    hms_crew *crew = timer->data;
    for (size_t k = crew->n_members; k-- > 0;)
        if (++crew->members[k].silent_ticks > LEASE_TICKS) {
            kill(crew->members[k].pid, SIGKILL);
            lose(crew, k, HMS_LOSS_KILLED, "it stopped answering");
        }
    crew->listener.settle(crew->listener.context);
}

static void take_exit(hms_crew *crew, hms_exit ended) {
    char cause[96];
    int signal_number = WIFSIGNALED(ended.status) ? WTERMSIG(ended.status) : 0;
    if (signal_number)
        snprintf(cause, sizeof cause, "signal %d (%s)", signal_number, strsignal(signal_number));
    else
        snprintf(cause, sizeof cause, "exit status %d", WEXITSTATUS(ended.status));
    bool from_outside = ended.status == 0 || signal_number == SIGKILL || signal_number == SIGTERM ||
                        signal_number == SIGINT || signal_number == SIGHUP ||
                        signal_number == SIGUSR1 || signal_number == SIGUSR2;
    for (size_t k = 0; k < crew->n_members; k++)
        if (crew->members[k].pid == ended.pid) {
            lose(crew, k, from_outside ? HMS_LOSS_KILLED : HMS_LOSS_CRASHED, cause);
            return;
        }
}

static void stop_spawner(hms_crew *crew) {
    hms_handle_close(crew->exits);
    crew->exits = NULL;
    hms_spawner_stop(&crew->spawner);
}

static void on_exits(uv_poll_t *poll, int status, int events) {
    (void)status, (void)events;
    hms_crew *crew = poll->data;
    take_frames(crew); /* What a member finished comes before the news of its end. */
    hms_exit ended;
    int outcome;
    while ((outcome = hms_spawner_next_exit(&crew->spawner, &ended)) > 0)
        take_exit(crew, ended);
    if (outcome < 0) {
        /* Its members die with it; their successors get a new one. */
        uint64_t last_orphan = crew->last_id;
        stop_spawner(crew);
        for (size_t k = 0; k < crew->n_members; k++)
            crew->members[k].vacant = false;
        while (crew->n_members && crew->members[0].id <= last_orphan)
            lose(crew, 0, HMS_LOSS_LEFT, "the process that started it was killed");
    }
    crew->listener.settle(crew->listener.context);
}

static bool start_spawner(hms_crew *crew, hms_error *error) {
    if (!hms_spawner_start(&crew->spawner, crew->endpoint, crew->folder, error))
        return false;
    crew->exits = hms_poll_readable(crew->loop, crew->spawner.exits, on_exits, crew);
    return true;
}

hms_crew *hms_crew_new(uv_loop_t *loop, const hms_crew_listener *listener, hms_error *error) {
    char *folder = hms_socket_folder_new(error);
    if (!folder)
        return NULL;
    hms_crew *crew = hms_alloc(1, sizeof *crew);
    *crew = (hms_crew){.loop = loop,
                       .listener = *listener,
                       .folder = folder,
                       .endpoint = hms_format("ipc://%s/hms-hub", folder),
                       .socket = hms_socket_new(ZMQ_ROUTER)};
    /* Even with no members to come: if the owner is killed, the spawner removes the socket. */
    if (!start_spawner(crew, error)) {
        hms_crew_destroy(&crew);
        return NULL;
    }
    if (!crew->socket || zsock_bind(crew->socket, "%s", crew->endpoint) != 0) {
        hms_fail(error, HMS_FAILED, "cannot listen on %s: %s", crew->endpoint, strerror(errno));
        hms_crew_destroy(&crew);
        return NULL;
    }
    crew->watch = hms_watch_new(loop, crew->socket, on_readable, crew);
    crew->timer = hms_timer_every(loop, TICK_MILLISECONDS, on_tick, crew);
    return crew;
}

void hms_crew_destroy(hms_crew **crew) {
    hms_crew *self = *crew;
    if (!self)
        return;
    stop_spawner(self);
    hms_watch_destroy(&self->watch);
    hms_handle_close(self->timer);
    zsock_destroy(&self->socket);
    hms_socket_folder_remove(self->folder);
    for (size_t k = 0; k < self->n_members; k++)
        drop_early_frames(&self->members[k]);
    free(self->members);
    free(self->folder);
    free(self->endpoint);
    free(self);
    *crew = NULL;
}

const char *hms_crew_endpoint(const hms_crew *crew) {
    return crew->endpoint;
}

/* Each member takes a descriptor. Raised after the spawner starts, simulators do not see it. */
static void allow_more_descriptors(void) {
    struct rlimit descriptors;
    if (getrlimit(RLIMIT_NOFILE, &descriptors) == 0) {
        descriptors.rlim_cur = descriptors.rlim_max;
        setrlimit(RLIMIT_NOFILE, &descriptors);
    }
}

static member *recruit(hms_crew *crew, hms_error *error) {
    if (!crew->spawner.pid && !start_spawner(crew, error))
        return NULL;
    if (!crew->last_id)
        allow_more_descriptors();
    pid_t pid = hms_spawner_fork(&crew->spawner, ++crew->last_id);
    /* With a dead spawner the member is born dead, and lost with the rest in a moment. */
    if (pid < 0 && errno != EPIPE) {
        hms_fail(error, HMS_FAILED, "cannot start a process: %s", strerror(errno));
        return NULL;
    }
    HMS_PUSH(crew->members, crew->n_members,
             (member){.id = crew->last_id, .pid = pid < 0 ? crew->spawner.pid : pid});
    return &crew->members[crew->n_members - 1];
}

bool hms_crew_acquire(hms_crew *crew, hms_peer *peer, hms_error *error) {
    member *self = NULL;
    for (size_t k = 0; k < crew->n_members && !self; k++)
        self = crew->members[k].vacant ? &crew->members[k] : NULL;
    if (!self && !(self = recruit(crew, error)))
        return false;
    self->vacant = false;
    *peer = (hms_peer){self->id, self->pid, hms_host_name()};
    return true;
}

void hms_crew_release(hms_crew *crew, uint64_t id) {
    member *self = find(crew, id);
    if (self)
        self->vacant = true;
}

void hms_crew_dismiss(hms_crew *crew, uint64_t id) {
    member *self = find(crew, id);
    if (!self)
        return;
    kill(self->pid, SIGKILL);
    drop_early_frames(self);
    HMS_REMOVE(crew->members, crew->n_members, (size_t)(self - crew->members));
}

void hms_crew_send(hms_crew *crew, uint64_t id, const Hms__Frame *frame) {
    member *self = find(crew, id);
    hms_route route = hms_member_route(id);
    if (self && self->connected) {
        hms_socket_send(crew->socket, &route, frame);
    } else if (self) {
        HMS_PUSH(self->early, self->n_early, (hms_buffer){0});
        hms_pack(frame, &self->early[self->n_early - 1]);
    }
}
