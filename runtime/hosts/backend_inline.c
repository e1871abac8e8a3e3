/* `--inline`. Cheap calls are made on the loop's own thread. Slow ones go to a second thread, so
 * that the run still answers its readers, renews its lock and keeps its time limit. */
#include <locale.h>
#include <pthread.h>
#include <semaphore.h>

#include "runtime/hosts/backend.h"
#include "runtime/hosts/inline.h"
#include "runtime/hosts/processes/worker_group.h"

enum {
    STACK_BYTES = 256 << 20,
    LONGEST_WAIT_SECONDS = 2,
    HUNG_SECONDS = 3,
    INTERRUPTED_STATUS = 130
};

static const double CHEAP_SECONDS = 1e-3;

typedef struct {
    const hms_resources *resources;
    hms_inline *scheduler;
    pthread_t thread;
    locale_t locale;
    sem_t called;
    bool is_cheap, is_away;
    atomic_bool is_here, is_back, closing;
    uint64_t watched; /* The evaluation that was under way a second ago. */
    unsigned hung_seconds;
} inline_backend;

/* A call that was thought cheap may hang on the loop's thread, which then can neither show progress
 * nor stop the run. Earlier batches are in the store by then. */
static void watch_loop(inline_backend *self) {
    uint64_t evaluation = self->is_here ? hms_inline_evaluation(self->scheduler) : 0;
    self->hung_seconds = evaluation && evaluation == self->watched ? self->hung_seconds + 1 : 0;
    self->watched = evaluation;
    if (self->hung_seconds == HUNG_SECONDS)
        fprintf(stderr,
                "\nhms: evaluation %" PRIu64 " seems hung: it has taken %d s, and the others under "
                "a millisecond; model.timeout ends such calls\n",
                evaluation, HUNG_SECONDS);
    if (self->hung_seconds >= LONGEST_WAIT_SECONDS && *self->resources->cancel) {
        fputs("\nhms: interrupted in a call that does not return; 'hms resume' carries on\n",
              stderr);
        _exit(INTERRUPTED_STATUS);
    }
}

static const struct timespec *in_a_second(struct timespec *moment) {
    clock_gettime(CLOCK_REALTIME, moment);
    moment->tv_sec++;
    return moment;
}

static void *perform_slow_batches(void *context) {
    inline_backend *self = context;
    uselocale(self->locale);
    for (;;) {
        while (sem_timedwait(&self->called, in_a_second(&(struct timespec){0})) != 0)
            if (errno == ETIMEDOUT)
                watch_loop(self);
        if (self->closing)
            return NULL;
        hms_inline_perform(self->scheduler);
        self->is_back = true;
        if (!self->closing)
            uv_async_send(self->resources->wake);
    }
}

static bool work(void *context) {
    inline_backend *self = context;
    if (self->is_away ? !self->is_back : !hms_inline_has_batch(self->scheduler))
        return false;
    if (!self->is_away && !self->is_cheap) {
        self->is_away = true;
        sem_post(&self->called);
        return false;
    }
    self->is_here = !self->is_away;
    if (!self->is_away)
        hms_inline_perform(self->scheduler);
    self->is_here = false;
    self->is_away = false;
    self->is_back = false;
    self->is_cheap = hms_inline_hand_in(self->scheduler) < CHEAP_SECONDS;
    return true;
}

static void join(void *context, hms_hub *hub) {
    hms_inline_join(((inline_backend *)context)->scheduler, hub);
}

static void close_backend(void *context, Hms__Ending ending) {
    (void)ending;
    inline_backend *self = context;
    *self->resources->cancel = true;
    self->closing = true;
    sem_post(&self->called);
    struct timespec deadline = {.tv_sec = time(NULL) + LONGEST_WAIT_SECONDS};
    /* A library cannot be made to return; what its call uses then has to stay. */
    if (pthread_timedjoin_np(self->thread, NULL, &deadline) != 0)
        return;
    hms_inline_destroy(&self->scheduler);
    free(self);
}

static bool start_thread(inline_backend *self, hms_error *error) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    self->locale = uselocale((locale_t)0);
    if (!hms_memory_limit())
        pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sem_init(&self->called, 0, 0);
    int cause = pthread_create(&self->thread, &attributes, perform_slow_batches, self);
    if (cause)
        cause = pthread_create(&self->thread, NULL, perform_slow_batches, self);
    pthread_attr_destroy(&attributes);
    return !cause || hms_fail(error, HMS_FAILED, "cannot start a thread: %s", strerror(cause));
}

bool hms_backend_open_inline(hms_backend *backend, const hms_resources *resources,
                             hms_error *error) {
    char *folder = hms_format("%s/1-%ld", resources->work_folder, (long)getpid());
    char *snapshot =
        hms_solver_snapshot(resources->problem, resources->work_folder, resources->cancel, error);
    hms_solver_place place = {folder,   resources->failure_folder, 0, resources->cancel,
                              snapshot, hms_threads_a_worker(1)};
    hms_worker *worker = snapshot ? hms_worker_open(resources->problem, &place, error) : NULL;
    free(snapshot);
    free(folder);
    if (!worker) {
        error->fault = HMS_FAILED;
        return hms_error_prefix(error, "the model cannot be run: ");
    }
    inline_backend *self = hms_alloc(1, sizeof *self);
    self->resources = resources;
    self->scheduler = hms_inline_new(worker);
    if (!start_thread(self, error)) {
        hms_inline_destroy(&self->scheduler);
        free(self);
        return false;
    }
    *backend = (hms_backend){.context = self,
                             .ports = hms_inline_ports(self->scheduler),
                             .options = {.ordered = true},
                             .join = join,
                             .work = work,
                             .close = close_backend};
    return true;
}
