/* The node sends a pulse twice a second, whatever happens. Whenever the hub calls it a stranger it
 * takes the next step that is missing: the manifest, the model's files, then the Join. */
#include "runtime/network/node/node.h"

#include <poll.h>
#include <sodium.h>

#include "runtime/network/launch/launchers.h"
#include "runtime/network/link.h"
#include "runtime/network/node/node_files.h"
#include "runtime/network/node/node_processes.h"
#include "runtime/network/node/slurm.h"
#include "runtime/network/node/ticket_source.h"
#include "runtime/store/lock.h"
#include "solvers/forward/files/tree.h"
#include "support/files.h"

enum {
    TICKS_A_SECOND = 10,
    TICKS_A_PULSE = TICKS_A_SECOND / 2,
    QUIET_TICKS = 1 * TICKS_A_SECOND,
    ABSENT_TICKS = 5 * TICKS_A_SECOND,
    /* TCP retries ever more rarely, so after this long a new connection is the better bet. */
    RECONNECT_TICKS = 20 * TICKS_A_SECOND,
    /* A hub that started the node is there; if it does not answer, something is in the way. */
    FIRST_CONTACT_TICKS = 30 * TICKS_A_SECOND,
    ENVELOPES_A_TURN = 256,
    FAREWELL_MILLISECONDS = 500,
};

typedef struct {
    const hms_node_options *options;
    hms_error *error;
    uv_loop_t loop;
    hms_ticket_source ticket_source;
    hms_link *link;
    hms_watch *watch;
    uint64_t name, attempt, ticks, silent_ticks;
    bool has_met_hub, has_ended;
    hms_node_ending ending;
    /* For one run. */
    char *folder, *mirror, *work_folder, *failure_folder;
    size_t largest_message;
    hms_node_files *node_files;
    hms_node_processes *node_processes;
} node;

static volatile sig_atomic_t is_interrupted;

static void on_signal(int signal_number) {
    (void)signal_number;
    is_interrupted = 1;
}

__attribute__((format(printf, 2, 3))) static void remark(const node *self, const char *format,
                                                         ...) {
    if (self->options->is_attached)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fprintf(stderr, "hms: %s\n", text);
}

static void end(node *self, hms_node_ending ending) {
    self->ending = self->has_ended ? self->ending : ending;
    self->has_ended = true;
    uv_stop(&self->loop);
}

static void send_to_hub(void *context, const void *body) {
    const node *self = context;
    if (self->link)
        hms_link_send(self->link, body);
}

static bool make_folder(node *self) {
    const char *temporary = getenv("TMPDIR"), *parent = self->options->work_folder;
    parent = parent ? parent : temporary && *temporary ? temporary : "/tmp";
    if (!hms_folder_make(parent, self->error))
        return false;
    char *pattern = hms_path_join(parent, "hms-node-XXXXXX");
    self->folder = mkdtemp(pattern) ? realpath(pattern, NULL) : NULL;
    free(pattern);
    if (!self->folder)
        return hms_fail(self->error, HMS_FAILED, "cannot make a folder in %s: %s", parent,
                        strerror(errno));
    self->mirror = hms_path_join(self->folder, "model");
    self->work_folder = hms_path_join(self->folder, "work");
    self->failure_folder = hms_path_join(self->folder, "failures");
    char *programs = hms_path_join(self->work_folder, "bin");
    bool confined = hms_slurm_confine_models(programs, self->error);
    free(programs);
    return confined;
}

/* The folders of failed calls stay: their errors point to them. */
static void leave_run(node *self) {
    hms_node_processes_destroy(&self->node_processes);
    hms_node_files_destroy(&self->node_files);
    if (!self->folder)
        return;
    hms_tree_remove(self->mirror);
    hms_tree_remove_forcibly(self->work_folder);
    rmdir(self->failure_folder);
    if (rmdir(self->folder) != 0)
        remark(self, "what the model's first failures left is in %s", self->failure_folder);
    free(self->mirror);
    free(self->work_folder);
    free(self->failure_folder);
    free(self->folder);
    self->folder = NULL;
}

static bool begin_node_processes(node *self) {
    const Hms__Problem *problem = hms_node_files_problem(self->node_files);
    const hms_node_options *options = self->options;
    hms_node_processes_plan plan = {
        .worker_setup = {problem, self->work_folder, self->failure_folder, NULL},
        .workers = hms_worker_group_size(problem, options->has_workers, options->workers),
        .agents = options->agents,
        .largest_message = self->largest_message,
        .context = self,
        .send = send_to_hub};
    remark(self, "lending %zu worker%s to %s, with the model %s %s", plan.workers,
           plan.workers == 1 ? "" : "s", problem->name,
           hms_node_files_is_mirrored(self->node_files) ? "copied to" : "in",
           problem->model->folder);
    return (self->node_processes = hms_node_processes_new(&self->loop, &plan, self->error)) != NULL;
}

static bool take_next_step(node *self) {
    Hms__Enquiry enquiry = HMS__ENQUIRY__INIT;
    Hms__Fetch request;
    if (!self->node_files) {
        send_to_hub(self, &enquiry);
    } else if (hms_node_files_wants(self->node_files, &request)) {
        send_to_hub(self, &request);
    } else {
        remark(self, "%s the hub at %s", self->node_processes ? "back with" : "joining",
               self->ticket_source.ticket.endpoint);
        if (!self->node_processes && !begin_node_processes(self))
            return false;
        self->attempt++; /* Answers to the pulses before the Join are out of date. */
        hms_node_processes_join(self->node_processes, self->name);
    }
    return true;
}

static bool take_manifest(node *self, const Hms__Manifest *manifest) {
    if (self->node_files)
        return true;
    self->largest_message = manifest->largest_message;
    return make_folder(self) &&
           (self->node_files = hms_node_files_new(manifest, self->mirror, self->error)) &&
           take_next_step(self);
}

static bool take_chunk(node *self, const Hms__Chunk *chunk) {
    Hms__Fetch wanted;
    if (!self->node_files || !hms_node_files_wants(self->node_files, &wanted) ||
        chunk->file != wanted.file || chunk->offset != wanted.offset)
        return true;
    return hms_node_files_take(self->node_files, chunk, self->error) && take_next_step(self);
}

static bool take_farewell(node *self, const Hms__Farewell *farewell) {
    if (*farewell->refusal)
        return hms_fail(self->error, HMS_FAILED, "the hub refuses this node for %s",
                        farewell->refusal);
    remark(self, "the run is over");
    end(self, HMS_NODE_DONE);
    return true;
}

static bool take_envelope(node *self, const Hms__Envelope *envelope) {
    switch (envelope->body_case) {
    case HMS__ENVELOPE__BODY_STRANGER:
        if (envelope->stranger->attempt != self->attempt)
            return true;
        self->attempt++;
        return take_next_step(self);
    case HMS__ENVELOPE__BODY_MANIFEST:
        return take_manifest(self, envelope->manifest);
    case HMS__ENVELOPE__BODY_CHUNK:
        return take_chunk(self, envelope->chunk);
    case HMS__ENVELOPE__BODY_FAREWELL:
        return take_farewell(self, envelope->farewell);
    case HMS__ENVELOPE__BODY_RELAY:
        if (self->node_processes)
            hms_node_processes_deliver(self->node_processes, envelope->relay);
        return true;
    case HMS__ENVELOPE__BODY_PULSE:
        if (self->node_processes)
            hms_node_processes_acknowledge(self->node_processes, envelope->pulse->stored);
        return true;
    default:
        return true;
    }
}

static void on_readable(void *context) {
    node *self = context;
    Hms__Envelope *envelope;
    for (int count = 0;
         count < ENVELOPES_A_TURN && !self->has_ended && (envelope = hms_link_receive(self->link));
         count++) {
        if (!self->has_met_hub && self->options->is_attached)
            fputs(HMS_NODE_ARRIVAL "\n", stderr);
        self->has_met_hub = true;
        self->silent_ticks = 0;
        if (!take_envelope(self, envelope))
            end(self, HMS_NODE_FAILED);
        hms_message_free(envelope);
    }
}

static void send_pulse(node *self) {
    Hms__Pulse pulse = HMS__PULSE__INIT;
    pulse.attempt = self->attempt;
    send_to_hub(self, &pulse);
}

static void disconnect(node *self) {
    hms_watch_destroy(&self->watch);
    hms_link_close(&self->link);
}

static bool connect_anew(node *self) {
    disconnect(self);
    if (!(self->link = hms_link_open(&self->ticket_source.ticket, self->error)))
        return false;
    self->watch = hms_watch_new(&self->loop, hms_link_socket(self->link), on_readable, self);
    send_pulse(self);
    return true;
}

static bool input_has_ended(void) {
    char bytes[256];
    return poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0) > 0 &&
           read(STDIN_FILENO, bytes, sizeof bytes) <= 0;
}

static bool has_patience(const node *self) {
    bool is_first = self->options->is_attached && !self->has_met_hub;
    double seconds = (double)self->silent_ticks / TICKS_A_SECOND;
    if (is_first ? self->silent_ticks <= FIRST_CONTACT_TICKS : seconds <= self->options->patience)
        return true;
    if (!self->link)
        return hms_fail(self->error, HMS_FAILED, "no ticket has appeared at %s in %.0f s",
                        self->ticket_source.path, seconds);
    return hms_fail(self->error, HMS_FAILED, "%s has had no answer from the hub at %s for %.0f s%s",
                    hms_host_name(), self->ticket_source.ticket.endpoint, seconds,
                    self->has_met_hub ? "" : "; is the run live, and its port open to this host?");
}

/* While the hub is silent, or turns the ticket down: a newer ticket may be the remedy. */
static bool look_for_hub(node *self) {
    hms_ticket_source_news news = hms_ticket_source_renew(&self->ticket_source);
    if (news == HMS_TICKET_SOURCE_NEW_RUN)
        leave_run(self);
    if (news != HMS_TICKET_SOURCE_SAME) {
        self->silent_ticks = 0;
        return connect_anew(self);
    }
    if (hms_ticket_source_has_expired(&self->ticket_source))
        return take_farewell(self, &(Hms__Farewell)HMS__FAREWELL__INIT);
    if (self->link && !hms_link_is_welcome(self->link, self->error))
        return false;
    if (self->link && self->silent_ticks == ABSENT_TICKS)
        remark(self, "no answer from the hub at %s; waiting for it",
               self->ticket_source.ticket.endpoint);
    return has_patience(self) &&
           (!self->link || self->silent_ticks % RECONNECT_TICKS || connect_anew(self));
}

static bool keep_going(node *self) {
    if (self->node_processes && hms_node_processes_failure(self->node_processes))
        return hms_fail(self->error, HMS_FAILED, "%s",
                        hms_node_processes_failure(self->node_processes));
    if (++self->ticks % TICKS_A_PULSE == 0)
        send_pulse(self);
    bool is_in_touch = ++self->silent_ticks < QUIET_TICKS && self->has_met_hub;
    return is_in_touch || self->silent_ticks % TICKS_A_PULSE || look_for_hub(self);
}

static void on_tick(uv_timer_t *timer) {
    node *self = timer->data;
    if (self->options->is_attached && input_has_ended())
        end(self, HMS_NODE_DONE);
    else if (is_interrupted)
        end(self, HMS_NODE_INTERRUPTED);
    else if (!self->has_ended && !keep_going(self))
        end(self, HMS_NODE_FAILED);
}

static void catch_signals(void) {
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART}, hangup;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
    signal(SIGCHLD, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
}

static void serve(node *self) {
    if (!self->ticket_source.has_ticket)
        remark(self, "waiting for the ticket %s", self->ticket_source.path);
    else if (!connect_anew(self))
        return;
    uv_timer_t *timer = hms_timer_every(&self->loop, 1000 / TICKS_A_SECOND, on_tick, self);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    hms_handle_close(timer);
    if (self->ending != HMS_NODE_DONE && self->has_met_hub && self->silent_ticks < QUIET_TICKS &&
        self->link) {
        zsock_set_linger(hms_link_socket(self->link), FAREWELL_MILLISECONDS);
        send_to_hub(self, &(Hms__Farewell)HMS__FAREWELL__INIT);
    }
}

hms_node_ending hms_node_run(const hms_node_options *options, hms_error *error) {
    node self = {.options = options, .error = error, .ending = HMS_NODE_FAILED};
    if (!hms_ticket_source_open(&self.ticket_source, options->ticket, error))
        return HMS_NODE_FAILED;
    if (sodium_init() < 0 || uv_loop_init(&self.loop) != 0) {
        hms_fail(error, HMS_FAILED, "cannot start an event loop");
        return HMS_NODE_FAILED;
    }
    randombytes_buf(&self.name, sizeof self.name);
    catch_signals();
    serve(&self);
    disconnect(&self);
    leave_run(&self);
    hms_loop_close(&self.loop);
    return self.ending;
}
