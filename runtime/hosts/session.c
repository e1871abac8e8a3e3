#include "runtime/hosts/session.h"

#include <dlfcn.h>

#include "runtime/hosts/backend.h"
#include "runtime/hosts/machine.h"
#include "runtime/hosts/needs.h"
#include "runtime/network/launch/commands.h"
#include "runtime/tap/feed.h"
#include "runtime/tap/tap_file.h"
#include "solvers/forward/files/tree.h"
#include "support/clock.h"
#include "support/files.h"

enum {
    TICK_MILLISECONDS = 100,
    TICKS_A_RENEWAL = 10,
    /* A model in the hub's own process may never return; then the user has to be able to insist. */
    INSISTENT_SIGNALS = 3,
    INTERRUPTED_STATUS = 130,
};

/* The longest that the hub works without looking at its sockets and timers. */
static const double SLICE_SECONDS = 0.01;

typedef struct {
    hms_run_folder *run;
    const hms_observer *observer;
    uv_loop_t loop;
    hms_resources resources;
    hms_backend backend;
    hms_journal *journal;
    hms_hub *hub;
    hms_feed *feed; /* NULL if it could not be opened. */
    uv_idle_t *idle;
    uint64_t ticks;
    hms_tap_file tap;
} session;

/* All that a signal handler may touch. */
static atomic_bool cancel;
static atomic_int signals_received;
static _Atomic(uv_async_t *) signal_notify;

static void on_signal(int signal_number) {
    if (signal_number == SIGINT && ++signals_received >= INSISTENT_SIGNALS)
        _exit(INTERRUPTED_STATUS);
    cancel = true;
    uv_async_t *notify = signal_notify;
    if (notify)
        uv_async_send(notify); // NOLINT(bugprone-signal-handler): libuv documents it as safe.
}

void hms_session_catch_signals(void) {
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART}, hangup;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGXCPU, &action, NULL); /* A soft limit on processor time. */
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* A file size limit then is a write error like any other. */
    signal(SIGCHLD, SIG_DFL);
}

bool hms_session_fits(const Hms__Problem *problem, const Hms__Options *options, hms_error *error) {
    return hms_needs_can_be_met(problem, error) &&
           hms_machine_allows(hms_own_worker_count(problem, options),
                              hms_options_listen_address(options) != NULL, error);
}

int hms_session_open_tap(const char *path, bool append, hms_error *error) {
    return hms_tap_file_open(path, append, &cancel, error);
}

/* Several threads would sum in another order than an agent's process does. */
static void use_one_blas_thread(void) {
    void (*set_threads)(int);
    *(void **)&set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    if (set_threads)
        set_threads(1);
}

static void warn(void *context, const char *text) {
    const hms_observer *observer = ((session *)context)->observer;
    observer->warn(observer->context, text);
}

static void note_tap(session *self, bool is_written) {
    if (!is_written)
        warn(self,
             "cannot write to the tap's file, or nobody reads it; the run goes on without it");
}

static void observe(void *context, const json_t *event, const char *line) {
    (void)event;
    session *self = context;
    hms_feed_add(self->feed, line);
    note_tap(self, hms_tap_file_add(&self->tap, line));
}

static double read_clock(void *context) {
    (void)context;
    return hms_clock();
}

static void on_idle(uv_idle_t *idle);

static void work(void *context) {
    session *self = context;
    double deadline = hms_clock() + SLICE_SECONDS;
    bool more = true;
    while (more && hms_clock() < deadline) {
        if (cancel)
            hms_hub_stop(self->hub, HMS__ENDING__INTERRUPTED, NULL);
        more = hms_hub_work(self->hub);
        if (self->backend.work && !hms_hub_has_finished(self->hub))
            more |= self->backend.work(self->backend.context);
    }
    note_tap(self, hms_tap_file_flush(&self->tap));
    if (hms_hub_has_finished(self->hub))
        uv_stop(&self->loop);
    else if (more)
        uv_idle_start(self->idle, on_idle);
    else
        uv_idle_stop(self->idle);
}

static void on_idle(uv_idle_t *idle) {
    work(idle->data);
}

static void on_wake(uv_async_t *wake) {
    work(wake->data);
}

static void ring(void *context) {
    uv_async_send(((session *)context)->resources.wake);
}

/* Returns false if the run can no longer be stored. */
static bool keep_folder(session *self, hms_error *error) {
    hms_run_folder *run = self->run;
    hms_presence presence = hms_run_folder_renew(run);
    if (presence == HMS_REPLACED) {
        /* Not one more byte may be written, not even by closing the store. */
        warn(self, "another hms took the run over, while this one was stalled or after its folder "
                   "was removed");
        _exit(HMS_FAILED);
    }
    if (presence == HMS_IN_PLACE || hms_journal_failure(self->journal))
        return true;
    hms_journal_commit(self->journal);
    bool written = hms_store_write_anew(hms_journal_borrow(self->journal), error);
    hms_journal_return(self->journal);
    if (written)
        warn(self,
             "the run's store was removed, moved or replaced; it has been written anew, whole");
    return written || hms_error_prefix(error, "the run's store was removed, and ");
}

static void on_tick(uv_timer_t *timer) {
    session *self = timer->data;
    hms_error error;
    if (++self->ticks % TICKS_A_RENEWAL == 0 && !keep_folder(self, &error))
        hms_hub_stop(self->hub, HMS__ENDING__FAILED, error.text);
    Hms__Answer *summary = hms_hub_summary(self->hub);
    self->observer->progress(self->observer->context, summary);
    hms_feed_tick(self->feed, summary);
    hms_message_free(summary);
    work(self);
}

static Hms__Answer *answer(void *context, const Hms__Query *query) {
    session *self = context;
    hms_error error;
    bool wants_summary = query->subject == HMS__QUERY__SUBJECT__SUMMARY;
    Hms__Answer *reply = wants_summary ? hms_hub_summary(self->hub)
                                       : hms_journal_answer(self->journal, query, &error);
    if (wants_summary) {
        HMS_SET_MESSAGE(reply->options, self->run->options);
        hms_feed_advertise(self->feed, reply);
    }
    if (!reply) {
        reply = hms_message_new(&hms__answer__descriptor);
        hms_set_text(&reply->error, error.text);
    }
    return reply;
}

static void receive(void *context, uint64_t child, const Hms__Frame *frame) {
    const hms_backend *backend = &((session *)context)->backend;
    backend->receive(backend->context, child, frame);
}

static void lose(void *context, uint64_t child, hms_loss loss, const char *cause) {
    session *self = context;
    /* The signal that ends the run may have reached the children too. */
    if (cancel)
        hms_hub_stop(self->hub, HMS__ENDING__INTERRUPTED, NULL);
    self->backend.lose(self->backend.context, child, loss, cause);
}

static Hms__Standing *failed_standing(Hms__Standing *standing, const char *message) {
    standing = standing ? standing : hms_message_new(&hms__standing__descriptor);
    standing->ending = HMS__ENDING__FAILED;
    standing->unseen = NAN;
    hms_set_text(&standing->message, message);
    return standing;
}

static void open_taps(session *self) {
    hms_error error;
    bool has_file = self->observer->tap >= 0;
    hms_hub_set_tapped(self->hub, has_file);
    self->feed = hms_feed_new(&self->loop, self->hub,
                              hms_processes_endpoint(self->resources.processes), has_file, &error);
    if (!self->feed)
        warn(self, error.text);
    else if (self->resources.gate)
        hms_feed_open_gate(self->feed, self->resources.gate);
}

static Hms__Standing *perform(session *self) {
    hms_hub_watchers watchers = {self, read_clock, observe, warn};
    self->backend.options.retries = self->run->options->retry_failed;
    self->journal = hms_journal_new(self->run->store, ring, self);
    self->hub = hms_hub_new(self->run->problem, self->journal, &self->backend.options,
                            &self->backend.ports, &watchers);
    open_taps(self);
    hms_lock_publish(self->run->lock, hms_processes_endpoint(self->resources.processes));
    self->idle = hms_idle_new(&self->loop, self);
    uv_timer_t *timer = hms_timer_every(&self->loop, TICK_MILLISECONDS, on_tick, self);
    self->backend.join(self->backend.context, self->hub);
    hms_hub_start(self->hub);
    uv_idle_start(self->idle, on_idle);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    hms_handle_close(timer);
    hms_handle_close(self->idle);
    hms_feed_destroy(&self->feed);

    hms_journal_commit(self->journal);
    Hms__Answer *summary = hms_hub_summary(self->hub);
    Hms__Standing *standing = hms_message_clone(summary->standing);
    hms_error error;
    if (!keep_folder(self, &error))
        failed_standing(standing, error.text);
    if (hms_journal_failure(self->journal))
        failed_standing(standing, hms_journal_failure(self->journal)->text);
    hms_message_free(summary);
    hms_hub_destroy(&self->hub);
    hms_journal_destroy(&self->journal);
    return standing;
}

static bool open_backend(session *self, hms_error *error) {
    const Hms__Options *options = self->run->options;
    const char *address = hms_options_listen_address(options);
    if (options->mode == HMS__OPTIONS__MODE__INLINE)
        return hms_backend_open_inline(&self->backend, &self->resources, error);
    if (address &&
        !(self->resources.gate = hms_gate_open(self->run->absolute_path, address, error)))
        return false;
    return hms_backend_open_processes(&self->backend, &self->resources, error);
}

static Hms__Standing *open_and_perform(session *self) {
    hms_error error;
    hms_processes_listener listener = {self, receive, lose, answer, work};
    if (!(self->resources.processes = hms_processes_new(&self->loop, &listener, &error)))
        return failed_standing(NULL, error.text);
    bool opened = open_backend(self, &error);
    Hms__Standing *standing = opened ? perform(self) : failed_standing(NULL, error.text);
    if (opened)
        self->backend.close(self->backend.context, standing->ending);
    hms_gate_close(&self->resources.gate);
    hms_processes_destroy(&self->resources.processes);
    return standing;
}

static void announce_needs(session *self) {
    char *notice = hms_needs_notice(self->run->problem, self->run->absolute_path);
    if (notice)
        warn(self, notice);
    free(notice);
}

Hms__Standing *hms_session_run(hms_run_folder *run, const hms_observer *observer) {
    session self = {
        .run = run, .observer = observer, .tap = {observer->tap, &cancel, .written = 0}};
    if (uv_loop_init(&self.loop) != 0)
        return failed_standing(NULL, "cannot start an event loop");
    char *work_folder = hms_path_join(run->absolute_path, HMS_WORK_FOLDER);
    char *failure_folder = hms_path_join(run->absolute_path, HMS_FAILURE_FOLDER);
    self.resources = (hms_resources){.loop = &self.loop,
                                     .problem = run->problem,
                                     .options = run->options,
                                     .work_folder = work_folder,
                                     .failure_folder = failure_folder,
                                     .wake = hms_async_new(&self.loop, on_wake, &self),
                                     .cancel = &cancel,
                                     .context = &self,
                                     .answer = answer,
                                     .settle = work,
                                     .warn = warn};
    signal_notify = self.resources.wake;
    use_one_blas_thread();
    announce_needs(&self);

    Hms__Standing *standing = open_and_perform(&self);

    signal_notify = NULL;
    hms_handle_close(self.resources.wake);
    hms_loop_close(&self.loop);
    note_tap(&self, hms_tap_file_finish(&self.tap));
    free(work_folder);
    free(failure_folder);
    return standing;
}

static void on_slow_tidying(int signal_number) {
    static const char TEXT[] =
        "hms: the result is written; removing the workers' copies of the model's files\n";
    (void)signal_number;
    signal(SIGINT, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    ssize_t ignored = write(STDERR_FILENO, TEXT, sizeof TEXT - 1);
    (void)ignored;
}

void hms_session_tidy(const hms_run_folder *run) {
    char *work_folder = hms_path_join(run->absolute_path, HMS_WORK_FOLDER);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_slow_tidying, .sa_flags = SA_RESTART},
              NULL);
    alarm(1);
    if (!hms_tree_remove_forcibly(work_folder))
        fprintf(stderr, "hms: warning: cannot remove the work folder %s\n", work_folder);
    alarm(0);
    free(work_folder);
}
