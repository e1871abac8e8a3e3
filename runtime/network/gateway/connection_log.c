#include "runtime/network/gateway/connection_log.h"

#include "runtime/network/monitor.h"
#include "support/clock.h"

enum { COMPLAINTS_A_PERIOD = 20, LONGEST_NAME = 255 };

static const double PERIOD_SECONDS = 60;

typedef struct {
    char address[INET6_ADDRSTRLEN];
    bool was_heard;
    unsigned closed_for; /* Ticks; 0 while it is open. Its messages may still be queued. */
} connection;

struct hms_connection_log {
    zsock_t *socket, *monitor;
    hms_watch *watch;
    hms_notice tell;
    void *context;
    connection *connections; /* By descriptor. */
    size_t n_connections;
    /* A failed handshake does not say whose it was; the connection that closes next does. */
    const char **failures;
    size_t n_failures;
    unsigned complaints;
    double period_began;
};

static void replace_controls(char *text) {
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || *text == '\x7f')
            *text = '?';
}

void hms_tame_name(char *text) {
    if (strlen(text) > LONGEST_NAME)
        text[LONGEST_NAME] = '\0';
    replace_controls(text);
}

__attribute__((format(printf, 2, 0))) static void say(const hms_connection_log *connection_log,
                                                      const char *format, va_list arguments) {
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    replace_controls(text);
    connection_log->tell(connection_log->context, text);
}

void hms_connection_log_tell(hms_connection_log *connection_log, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say(connection_log, format, arguments);
    va_end(arguments);
}

void hms_connection_log_complain(hms_connection_log *connection_log, const char *format, ...) {
    if (!connection_log->complaints)
        connection_log->period_began = hms_clock();
    if (++connection_log->complaints > COMPLAINTS_A_PERIOD)
        return;
    va_list arguments;
    va_start(arguments, format);
    say(connection_log, format, arguments);
    va_end(arguments);
}

static void end_period(hms_connection_log *connection_log) {
    if (connection_log->complaints > COMPLAINTS_A_PERIOD)
        hms_connection_log_tell(connection_log,
                                "refused %u more connections or messages in that minute",
                                connection_log->complaints - COMPLAINTS_A_PERIOD);
    connection_log->complaints = 0;
}

static connection *connection_at(hms_connection_log *connection_log, int descriptor) {
    while (connection_log->n_connections <= (size_t)descriptor)
        HMS_PUSH(connection_log->connections, connection_log->n_connections, (connection){0});
    return &connection_log->connections[descriptor];
}

void hms_connection_log_note(hms_connection_log *connection_log, int descriptor) {
    if (descriptor >= 0)
        connection_at(connection_log, descriptor)->was_heard = true;
}

static void forget(hms_connection_log *connection_log, connection *closed, const char *failure) {
    const char *from = *closed->address ? " from " : "";
    if (failure)
        hms_connection_log_complain(connection_log, "refused a connection%s%s: %s", from,
                                    closed->address, failure);
    else if (!closed->was_heard)
        hms_connection_log_complain(
            connection_log,
            "a connection%s%s ended with no message taken: it sent none, or one "
            "that was refused as far too large",
            from, closed->address);
    *closed = (connection){0};
}

static void take_arrival(hms_connection_log *connection_log, int descriptor) {
    connection *arrived = connection_at(connection_log, descriptor);
    if (arrived->closed_for)
        forget(connection_log, arrived, NULL);
    struct sockaddr_storage peer;
    socklen_t size = sizeof peer;
    if (getpeername(descriptor, (struct sockaddr *)&peer, &size) == 0)
        getnameinfo((struct sockaddr *)&peer, size, arrived->address, sizeof arrived->address, NULL,
                    0, NI_NUMERICHOST);
}

static void take_departure(hms_connection_log *connection_log, int descriptor) {
    connection *closed = connection_at(connection_log, descriptor);
    closed->closed_for = 1;
    if (closed->was_heard)
        forget(connection_log, closed, NULL);
    else if (connection_log->n_failures)
        forget(connection_log, closed, connection_log->failures[--connection_log->n_failures]);
}

static const char *failure_in(hms_socket_event event) {
    if (event.kind == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH)
        return "its key is not the ticket's";
    if (event.kind == ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL)
        return "it did not complete the CURVE handshake";
    return event.value == ZMQ_PROTOCOL_ERROR_ZMTP_MECHANISM_MISMATCH
               ? "it has no key"
               : "its handshake is malformed, or meant for another hub's key";
}

static void take_events(void *context) {
    hms_connection_log *connection_log = context;
    for (hms_socket_event event; hms_monitor_next(connection_log->monitor, &event);)
        if (event.kind == ZMQ_EVENT_ACCEPTED)
            take_arrival(connection_log, event.value);
        else if (event.kind == ZMQ_EVENT_DISCONNECTED)
            take_departure(connection_log, event.value);
        else
            HMS_PUSH(connection_log->failures, connection_log->n_failures, failure_in(event));
}

void hms_connection_log_tick(hms_connection_log *connection_log) {
    for (size_t k = 0; k < connection_log->n_connections; k++)
        if (connection_log->connections[k].closed_for &&
            ++connection_log->connections[k].closed_for > 2)
            forget(connection_log, &connection_log->connections[k], NULL);
    if (connection_log->complaints && hms_clock() - connection_log->period_began > PERIOD_SECONDS)
        end_period(connection_log);
}

hms_connection_log *hms_connection_log_new(uv_loop_t *loop, zsock_t *socket, hms_notice tell,
                                           void *context) {
    zsock_t *monitor = hms_monitor_start(
        socket, ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH |
                    ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL);
    if (!monitor)
        return NULL;
    hms_connection_log *connection_log = hms_alloc(1, sizeof *connection_log);
    *connection_log = (hms_connection_log){
        .socket = socket, .monitor = monitor, .tell = tell, .context = context};
    connection_log->watch = hms_watch_new(loop, monitor, take_events, connection_log);
    return connection_log;
}

void hms_connection_log_destroy(hms_connection_log **connection_log) {
    hms_connection_log *self = *connection_log;
    if (!self)
        return;
    end_period(self);
    hms_watch_destroy(&self->watch);
    hms_monitor_stop(self->socket, &self->monitor);
    free(self->connections);
    free(self->failures);
    free(self);
    *connection_log = NULL;
}
