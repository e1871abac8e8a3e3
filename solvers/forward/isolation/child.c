#include "solvers/forward/isolation/child.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "solvers/forward/isolation/environment.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"

enum { READ_END, WRITE_END };
enum { LOG_KEPT = 1 << 16, OUTPUT_LIMIT = 1 << 28, BYTES_AN_OUTPUT = 64 };
static const double CANCEL_CHECK_SECONDS = 0.05, LEAVING_SECONDS = 1;

struct hms_child {
    const hms_model_spec *spec;
    hms_child_role role;
    bool shows_log;
    hms_guard *guard;
    /* We hold both ends for the guard's whole life, so no write raises SIGPIPE. */
    int input[2], output[2], errors[2];
    bool running;
    hms_ending end;
    unsigned guards_lost; /* In a row. */
    hms_buffer unsent, heard, log;
    size_t sent;
};

double hms_child_clock(void) {
    return hms_awake_clock(10 * CANCEL_CHECK_SECONDS);
}

static void close_end(int *descriptor) {
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static void drop_guard(hms_child *child) {
    hms_guard_destroy(&child->guard);
    for (int end = READ_END; end <= WRITE_END; end++) {
        close_end(&child->input[end]);
        close_end(&child->output[end]);
        close_end(&child->errors[end]);
    }
}

static bool open_pipe(int ends[2], int our_end) {
    return pipe2(ends, O_CLOEXEC) == 0 && fcntl(ends[our_end], F_SETFL, O_NONBLOCK) == 0;
}

static bool make_guard(hms_child *child, hms_error *error) {
    drop_guard(child);
    if (!open_pipe(child->input, WRITE_END) || !open_pipe(child->output, READ_END) ||
        !open_pipe(child->errors, READ_END))
        return hms_fail(error, HMS_FAILED, "cannot make a pipe for the model: %s", strerror(errno));
    if (child->role != HMS_CHILD_ANSWERS)
        close_end(&child->input[WRITE_END]);
    const int *output = child->role == HMS_CHILD_LOGS ? child->errors : child->output;
    const int streams[] = {child->input[READ_END], output[WRITE_END], child->errors[WRITE_END]};
    child->guard = hms_guard_new(streams, error);
    return child->guard != NULL;
}

hms_child *hms_child_new(const hms_model_spec *spec, hms_child_role role, hms_error *error) {
    hms_child *child = hms_alloc(1, sizeof *child);
    *child = (hms_child){.spec = spec,
                         .role = role,
                         .shows_log = json_is_true(json_object_get(spec->settings, "show_output")),
                         .input = {-1, -1},
                         .output = {-1, -1},
                         .errors = {-1, -1}};
    if (!make_guard(child, error))
        hms_child_destroy(&child);
    return child;
}

void hms_child_destroy(hms_child **child) {
    hms_child *self = *child;
    if (!self)
        return;
    hms_child_end_input(self);
    double deadline = hms_child_clock() + LEAVING_SECONDS;
    while (self->running && hms_child_wait(self, deadline) == HMS_CHILD_SPOKE)
        hms_buffer_clear(&self->heard);
    drop_guard(self);
    hms_buffer_free(&self->unsent);
    hms_buffer_free(&self->heard);
    hms_buffer_free(&self->log);
    free(self);
    *child = NULL;
}

static size_t bytes_waiting(int descriptor) {
    int count = 0;
    return ioctl(descriptor, FIONREAD, &count) == 0 ? (size_t)count : 0;
}

/* Adds all that a pipe holds now to a buffer, and returns how much that was. */
static size_t take(int descriptor, hms_buffer *buffer) {
    size_t size = bytes_waiting(descriptor);
    if (!size)
        return 0;
    ssize_t count = read(descriptor, hms_buffer_extend(buffer, size), size);
    size_t taken = count > 0 ? (size_t)count : 0;
    buffer->size -= size - taken;
    buffer->data[buffer->size] = '\0';
    return taken;
}

static void take_log(hms_child *child) {
    hms_buffer *log = &child->log;
    size_t added = take(child->errors[READ_END], log);
    if (added && child->shows_log)
        hms_write_all(STDERR_FILENO, log->data + log->size - added, added);
    if (log->size > (size_t)2 * LOG_KEPT) {
        memmove(log->data, log->data + log->size - LOG_KEPT, LOG_KEPT + 1);
        log->size = LOG_KEPT;
    }
}

static void collect_end(hms_child *child) {
    child->end = hms_guard_wait(child->guard);
    child->running = false;
    take(child->output[READ_END], &child->heard);
    take_log(child);
    child->guards_lost = child->end.kind == HMS_ENDING_GUARD_LOST ? child->guards_lost + 1 : 0;
    if (child->guards_lost)
        drop_guard(child);
}

static bool guard_has_news(const hms_child *child) {
    return poll(&(struct pollfd){hms_guard_descriptor(child->guard), POLLIN, 0}, 1, 0) > 0;
}

bool hms_child_start(hms_child *child, const hms_invocation *job, hms_error *error) {
    hms_child_stop(child);
    bool input_is_spent = child->role == HMS_CHILD_ANSWERS &&
                          (child->input[WRITE_END] < 0 || hms_child_has_unread_input(child));
    if ((!child->guard || input_is_spent || guard_has_news(child)) && !make_guard(child, error))
        return false;
    hms_buffer_clear(&child->unsent);
    hms_buffer_clear(&child->heard);
    hms_buffer_clear(&child->log);
    child->sent = 0;

    hms_environment usual = {0};
    hms_invocation complete = *job;
    if (!job->environment) {
        hms_environment_inherit(&usual, child->spec);
        complete.environment = hms_environment_list(&usual);
    }
    hms_guard_start(child->guard, &complete);
    hms_environment_free(&usual);
    child->running = true;
    return true;
}

bool hms_child_is_running(hms_child *child) {
    if (child->running && guard_has_news(child))
        collect_end(child);
    return child->running;
}

void hms_child_stop(hms_child *child) {
    if (!child->running)
        return;
    hms_guard_stop(child->guard);
    collect_end(child);
}

static void write_some(hms_child *child) {
    ssize_t count = write(child->input[WRITE_END], child->unsent.data + child->sent,
                          child->unsent.size - child->sent);
    child->sent += count > 0 ? (size_t)count : 0;
    if (child->sent == child->unsent.size) {
        hms_buffer_clear(&child->unsent);
        child->sent = 0;
    }
}

void hms_child_send(hms_child *child, const void *bytes, size_t size) {
    hms_buffer_add(&child->unsent, bytes, size);
    write_some(child);
}

bool hms_child_has_unread_input(const hms_child *child) {
    return child->unsent.size || bytes_waiting(child->input[READ_END]);
}

void hms_child_end_input(hms_child *child) {
    close_end(&child->input[WRITE_END]);
}

double hms_child_deadline(const hms_child *child) {
    return child->spec->timeout > 0 ? hms_child_clock() + child->spec->timeout : INFINITY;
}

static int milliseconds_to_wait(double deadline) {
    return (int)ceil(1000 * fmax(0, fmin(deadline - hms_child_clock(), CANCEL_CHECK_SECONDS)));
}

hms_child_event hms_child_wait(hms_child *child, double deadline) {
    enum { GUARD, OUTPUT, ERRORS, INPUT };
    while (child->running) {
        if (child->spec->cancel && *child->spec->cancel)
            return HMS_CHILD_CANCELLED;
        if (child->heard.size > OUTPUT_LIMIT + BYTES_AN_OUTPUT * child->spec->n_outputs)
            return HMS_CHILD_FLOODED;
        struct pollfd watched[] = {
            [GUARD] = {hms_guard_descriptor(child->guard), POLLIN, 0},
            [OUTPUT] = {child->output[READ_END], POLLIN, 0},
            [ERRORS] = {child->errors[READ_END], POLLIN, 0},
            [INPUT] = {child->unsent.size ? child->input[WRITE_END] : -1, POLLOUT, 0}};
        poll(watched, HMS_COUNT(watched), milliseconds_to_wait(deadline));
        if (watched[INPUT].revents)
            write_some(child);
        if (watched[ERRORS].revents)
            take_log(child);
        if (watched[OUTPUT].revents && take(child->output[READ_END], &child->heard) &&
            child->role == HMS_CHILD_ANSWERS)
            return HMS_CHILD_SPOKE;
        if (watched[GUARD].revents)
            collect_end(child);
        else if (hms_child_clock() >= deadline)
            return HMS_CHILD_LATE;
    }
    return HMS_CHILD_ENDED;
}

hms_buffer *hms_child_output(hms_child *child) {
    return &child->heard;
}

hms_buffer *hms_child_log(hms_child *child) {
    return &child->log;
}

hms_ending hms_child_end(const hms_child *child) {
    return child->end;
}

/* A shell reports the signal that ended its command as an exit status of 128 and more. */
static int signal_behind(int exit_status) {
    static const int FATAL[] = {SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGKILL, SIGSEGV};
    for (size_t i = 0; i < HMS_COUNT(FATAL); i++)
        if (exit_status == 128 + FATAL[i])
            return FATAL[i];
    return 0;
}

static hms_call_status explain_end(const hms_child *child, hms_error *why) {
    int code = child->end.code;
    if (child->end.kind == HMS_ENDING_NOT_STARTED) {
        hms_fail(why, HMS_FAILED, "cannot start the model: %s", strerror(code));
        return code == EAGAIN || code == ENOMEM ? HMS_CALL_UNAVAILABLE : HMS_CALL_ERROR;
    }
    if (child->end.kind == HMS_ENDING_GUARD_LOST) {
        hms_fail(why, HMS_FAILED, "the process that guards the model was ended");
        /* Once is somebody else's doing; again and again, it is the model's. */
        return child->guards_lost > 1 ? HMS_CALL_CRASH : HMS_CALL_UNAVAILABLE;
    }
    int number = child->end.kind == HMS_ENDING_SIGNALLED ? code : signal_behind(code);
    if (number) {
        hms_fail(why, HMS_FAILED, "the model was ended by signal %d (%s)", number,
                 strsignal(number));
        return HMS_CALL_CRASH;
    }
    bool owed_an_answer = child->role == HMS_CHILD_ANSWERS;
    hms_fail(why, HMS_FAILED, "the model ended with exit status %d%s", code,
             owed_an_answer ? " before it answered" : "");
    return owed_an_answer ? HMS_CALL_CRASH : HMS_CALL_ERROR;
}

hms_call_status hms_child_fail(hms_child *child, hms_child_event event, hms_error *why) {
    hms_child_stop(child);
    switch (event) {
    case HMS_CHILD_LATE:
        hms_fail(why, HMS_FAILED, "the model ran past its timeout of %g s", child->spec->timeout);
        return HMS_CALL_TIMEOUT;
    case HMS_CHILD_CANCELLED:
        hms_fail(why, HMS_FAILED, "the evaluation was cancelled");
        return HMS_CALL_UNAVAILABLE;
    case HMS_CHILD_FLOODED:
        hms_fail(why, HMS_FAILED, "the model printed more than %d MB on standard output",
                 OUTPUT_LIMIT >> 20);
        return HMS_CALL_BAD_OUTPUT;
    default:
        return explain_end(child, why);
    }
}
