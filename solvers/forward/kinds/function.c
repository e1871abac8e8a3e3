/* The `function` kind: a function in the Python process that started hms (python/hms/_serving.py).
 *
 * Each worker connects to the abstract socket that HMS_FUNCTION names, and is greeted with a byte
 * once there is a process to serve it. It sends the outputs' names, if they have any. For each call
 * it then sends a request and x, and reads a reply and its content. It hangs up to have a call cut
 * off. */
#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "solvers/forward/failure.h"
#include "solvers/forward/isolation/child.h"
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds.h"
#include "support/memory.h"

enum { CANCEL_CHECK_MICROSECONDS = 50000, LONGEST_MESSAGE = 1 << 16 };

typedef enum { OUTPUTS, JACOBIAN, NAMES } subject;

typedef struct {
    uint64_t size; /* Of what follows. */
    uint32_t subject, n_outputs;
    double accuracy;
} request;

typedef struct {
    uint32_t status; /* An hms_call_status. */
    uint32_t size;   /* Of the outputs that follow, or after a failure of its text. */
} reply;

typedef struct {
    const hms_model_spec *spec;
    int socket;
    hms_buffer message;
} function_model;

bool hms_function_check_served(const char *name, hms_error *error) {
    return getenv("HMS_FUNCTION") ||
           hms_fail_key(error, "function",
                        "the model is the function '%s' of a Python program, so only that program "
                        "can run or resume it. For a function in a file, write "
                        "python: FILE:FUNCTION",
                        name);
}

static void hang_up(function_model *self) {
    if (self->socket >= 0)
        close(self->socket);
    self->socket = -1;
}

static hms_call_status transfer(function_model *self, bool sends, void *bytes, size_t size,
                                double deadline, hms_error *why) {
    const hms_model_spec *spec = self->spec;
    for (char *at = bytes, *end = at + size; at < end;) {
        ssize_t count = sends ? send(self->socket, at, (size_t)(end - at), MSG_NOSIGNAL)
                              : recv(self->socket, at, (size_t)(end - at), 0);
        if (count > 0) {
            at += count;
        } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
            hms_fail(why, HMS_FAILED, "the function's process ended before it answered");
            return HMS_CALL_CRASH;
        } else if (spec->cancel && *spec->cancel) {
            hms_fail(why, HMS_FAILED, "the evaluation was cancelled");
            return HMS_CALL_UNAVAILABLE;
        } else if (hms_child_clock() >= deadline) {
            hms_fail(why, HMS_FAILED, "the model ran past its timeout of %g s", spec->timeout);
            return HMS_CALL_TIMEOUT;
        }
    }
    return HMS_CALL_OK;
}

static hms_call_status send_request(function_model *self, request head, const void *content,
                                    double deadline, hms_error *why) {
    hms_buffer_clear(&self->message);
    hms_buffer_add(&self->message, &head, sizeof head);
    hms_buffer_add(&self->message, content, head.size);
    return transfer(self, true, self->message.data, self->message.size, deadline, why);
}

static bool send_names(function_model *self, hms_error *why) {
    const hms_model_spec *spec = self->spec;
    hms_buffer names = {0};
    for (size_t i = 0; spec->output_names && i < spec->n_outputs; i++)
        hms_buffer_add(&names, spec->output_names[i], strlen(spec->output_names[i]) + 1);
    request head = {.size = names.size, .subject = NAMES};
    bool sent = !names.size || send_request(self, head, names.data, INFINITY, why) == HMS_CALL_OK;
    hms_buffer_free(&names);
    return sent;
}

static bool connect_anew(function_model *self, hms_error *why) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const char *name = getenv("HMS_FUNCTION");
    size_t length = name ? strnlen(name, sizeof address.sun_path - 1) : 0;
    memcpy(address.sun_path + 1, name ? name : "", length);
    struct timeval wait = {.tv_usec = CANCEL_CHECK_MICROSECONDS};
    char greeting;
    hang_up(self);
    self->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (self->socket >= 0 &&
        connect(self->socket, (struct sockaddr *)&address,
                offsetof(struct sockaddr_un, sun_path) + 1 + length) == 0 &&
        setsockopt(self->socket, SOL_SOCKET, SO_RCVTIMEO, &wait, sizeof wait) == 0 &&
        setsockopt(self->socket, SOL_SOCKET, SO_SNDTIMEO, &wait, sizeof wait) == 0 &&
        transfer(self, false, &greeting, 1, INFINITY, why) == HMS_CALL_OK && send_names(self, why))
        return true;
    hang_up(self);
    return hms_fail(why, HMS_FAILED, "the Python program that has the function does not answer");
}

/* A process that was ended between two calls is no fault of the next point. */
static bool is_connected(const function_model *self) {
    char byte;
    return self->socket >= 0 && recv(self->socket, &byte, 1, MSG_DONTWAIT) < 0 && errno == EAGAIN;
}

static hms_call_status hear_failure(function_model *self, reply answer, double deadline,
                                    hms_error *why) {
    size_t size = answer.size < LONGEST_MESSAGE ? answer.size : LONGEST_MESSAGE;
    hms_buffer_clear(&self->message);
    char *text = hms_buffer_extend(&self->message, size);
    if (transfer(self, false, text, size, deadline, why) != HMS_CALL_OK || size != answer.size)
        hang_up(self);
    size_t headline = strcspn(text, "\n");
    hms_fail(why, HMS_FAILED, "%.*s", (int)headline, text);
    const char *rest = text + headline + strspn(text + headline, "\n");
    hms_failure_quote(why, rest, strlen(rest));
    return answer.status == HMS_CALL_BAD_OUTPUT ? HMS_CALL_BAD_OUTPUT : HMS_CALL_ERROR;
}

static hms_call_status ask(function_model *self, const hms_call *call, bool jacobian,
                           double *result, hms_error *why) {
    const hms_model_spec *spec = self->spec;
    request question = {spec->n_parameters * sizeof *call->x, jacobian ? JACOBIAN : OUTPUTS,
                        spec->n_outputs, call->accuracy};
    double deadline = spec->timeout > 0 ? hms_child_clock() + spec->timeout : INFINITY;
    size_t size = spec->n_outputs * (jacobian ? spec->n_parameters : 1) * sizeof *result;
    reply answer = {0};
    hms_call_status status = send_request(self, question, call->x, deadline, why);
    if (status == HMS_CALL_OK)
        status = transfer(self, false, &answer, sizeof answer, deadline, why);
    if (status == HMS_CALL_OK && answer.status != HMS_CALL_OK)
        return hear_failure(self, answer, deadline, why);
    if (status == HMS_CALL_OK)
        status = transfer(self, false, result, size, deadline, why);
    if (status != HMS_CALL_OK)
        hang_up(self);
    return status;
}

static hms_call_status run(function_model *self, const hms_call *call, bool jacobian,
                           double *result, hms_error *why) {
    if (!is_connected(self) && !connect_anew(self, why))
        return HMS_CALL_UNAVAILABLE;
    hms_call_status status = ask(self, call, jacobian, result, why);
    /* If the whole program has gone, the point is not to blame. */
    if (status == HMS_CALL_CRASH && !connect_anew(self, why))
        return HMS_CALL_UNAVAILABLE;
    if (status == HMS_CALL_OK && !jacobian)
        status = hms_outputs_check(self->spec, result, why);
    return hms_failure_record(self->spec, call, status, &(hms_evidence){0}, why);
}

static hms_call_status evaluate(void *model, const hms_call *call, double *y, hms_error *why) {
    return run(model, call, false, y, why);
}

static hms_call_status differentiate(void *model, const hms_call *call, double *jacobian,
                                     hms_error *why) {
    return run(model, call, true, jacobian, why);
}

static bool inspect_function(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    facts->has_jacobian = hms_key_switch(spec, "jacobian", false);
    return hms_keys_check_switches(spec, (const char *[]){"jacobian", NULL}, error) &&
           hms_function_check_served(spec->value, error);
}

static void *open_function(const hms_model_spec *spec, hms_error *error) {
    if (!hms_function_check_served(spec->value, error))
        return NULL;
    function_model *self = hms_alloc(1, sizeof *self);
    *self = (function_model){.spec = spec, .socket = -1};
    return self;
}

static void close_function(void *model) {
    function_model *self = model;
    hang_up(self);
    hms_buffer_free(&self->message);
    free(self);
}

const hms_model_kind hms_function_kind = {
    .name = "function",
    .keys = (const char *const[]){"jacobian", NULL},
    .inspect = inspect_function,
    .open = open_function,
    .close = close_function,
    .evaluate = evaluate,
    .jacobian = differentiate,
};
