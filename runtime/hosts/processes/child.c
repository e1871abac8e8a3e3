#include "runtime/hosts/processes/child.h"

#include <pthread.h>

#include "runtime/hosts/host.h"
#include "runtime/hosts/machine.h"
#include "runtime/network/monitor.h"
#include "runtime/worker/worker.h"

enum { BEAT_SECONDS = 1 };

static const char ROUTE_MARK = 'm';

/* A process is one child, and its signal handler needs it. */
static struct {
    zsock_t *socket;
    /* The loop holds it except while it computes. Then a second thread takes it to send the beats,
     * so that they never depend on how long a model or an agent takes. */
    pthread_mutex_t socket_lock;
    hms_host *host;
    Hms__Frame *employment;
    hms_worker *worker;
    atomic_bool dismissed;
    uv_async_t *dismissal;
} self = {.socket_lock = PTHREAD_MUTEX_INITIALIZER};

hms_route hms_child_route(uint64_t id) {
    hms_route route = {.size = 1 + sizeof id, .bytes = {ROUTE_MARK}};
    memcpy(route.bytes + 1, &id, sizeof id);
    return route;
}

uint64_t hms_child_id(const hms_route *route) {
    uint64_t id = 0;
    if (route->size == 1 + sizeof id && route->bytes[0] == ROUTE_MARK)
        memcpy(&id, route->bytes + 1, sizeof id);
    return id;
}

static void send_body(const void *body) {
    Hms__Frame frame = hms_frame_with(body);
    hms_socket_send(self.socket, NULL, &frame);
}

static void beat(uv_timer_t *timer) {
    (void)timer;
    Hms__Beat sign = HMS__BEAT__INIT;
    send_body(&sign);
}

static void *beat_while_computing(void *unused) {
    for (;;) {
        sleep(BEAT_SECONDS);
        if (pthread_mutex_trylock(&self.socket_lock) == 0) {
            beat(NULL);
            pthread_mutex_unlock(&self.socket_lock);
        }
    }
    return unused;
}

static _Noreturn void leave(void) {
    hms_worker_destroy(&self.worker);
    fflush(NULL);
    _exit(0);
}

static void on_dismissal(uv_async_t *async) {
    (void)async;
    leave();
}

static void on_termination(int signal_number) {
    (void)signal_number;
    self.dismissed = true;
    uv_async_send(self.dismissal); // NOLINT(bugprone-signal-handler): libuv documents it as safe.
}

/* Takes over the frame, whose problem the worker needs for good. */
static void become_worker(Hms__Frame *frame, hms_error *error) {
    const Hms__Employ *order = frame->employ;
    self.employment = frame;
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = on_termination}, NULL);
    hms_solver_place place = {order->work_folder, order->failure_folder, order->index,
                              &self.dismissed,    order->snapshot,       order->threads};
    self.worker = hms_worker_open(order->problem, &place, error);
}

static void take_frame(Hms__Frame *frame) {
    hms_error error;
    const Hms__Frame *answer = NULL;
    bool employs = frame->body_case == HMS__FRAME__BODY_EMPLOY && !self.employment;
    pthread_mutex_unlock(&self.socket_lock);
    if (frame->body_case == HMS__FRAME__BODY_PLACE)
        hms_machine_reserve_blas();
    if (employs)
        become_worker(frame, &error);
    else if (frame->body_case == HMS__FRAME__BODY_WORK && self.worker)
        answer = hms_worker_perform(self.worker, frame->work);
    else
        answer = hms_host_take(self.host, frame);
    pthread_mutex_lock(&self.socket_lock);

    if (answer)
        hms_socket_send(self.socket, NULL, answer);
    hms_host_trim(self.host);
    if (self.dismissed)
        leave();
    if (employs) {
        Hms__Ready ready = HMS__READY__INIT;
        ready.error = self.worker ? ready.error : error.text;
        send_body(&ready);
    } else {
        hms_message_free(frame);
    }
}

/* ZeroMQ drops a connection, with what was on it, when it has no memory for a message. */
static void on_disconnection(void *monitor) {
    if (hms_monitor_next(monitor, &(hms_socket_event){0}))
        leave();
}

static void take_frames(void *unused) {
    (void)unused;
    Hms__Frame *frame;
    for (int count = 0; count < 64 && hms_socket_receive(self.socket, NULL, &frame); count++)
        if (frame)
            take_frame(frame);
        else
            _exit(1);
}

static void start_beating(void) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    if (pthread_create(&thread, NULL, beat_while_computing, NULL) != 0)
        _exit(1);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void hms_child_main(const char *endpoint, uint64_t id) {
    static uv_loop_t loop;
    hms_route route = hms_child_route(id);
    self.socket = hms_socket_new(ZMQ_DEALER);
    zsock_t *monitor = self.socket ? hms_monitor_start(self.socket, ZMQ_EVENT_DISCONNECTED) : NULL;
    if (!monitor || uv_loop_init(&loop) != 0 ||
        zmq_setsockopt(zsock_resolve(self.socket), ZMQ_ROUTING_ID, route.bytes, route.size) != 0 ||
        zsock_connect(self.socket, "%s", endpoint) != 0)
        _exit(1);
    self.host = hms_host_new();
    self.dismissal = hms_async_new(&loop, on_dismissal, NULL);
    pthread_mutex_lock(&self.socket_lock);
    start_beating();
    beat(hms_timer_every(&loop, 1000 * BEAT_SECONDS, beat, NULL));
    hms_watch_new(&loop, self.socket, take_frames, NULL);
    hms_watch_new(&loop, monitor, on_disconnection, monitor);
    uv_run(&loop, UV_RUN_DEFAULT);
    leave();
}
