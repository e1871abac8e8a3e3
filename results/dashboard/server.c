#include "results/dashboard/server.h"

#include <arpa/inet.h>
#include <errno.h>
#include <math.h>
#include <microhttpd.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "results/web/page.h"
#include "support/memory.h"
#include "support/number.h"

enum { TOKEN_BYTES = 16, MOST_CONNECTIONS = 256, IDLE_SECONDS = 60, STREAM_BLOCK = 1 << 16 };
/* After the goodbye a page fetches its last view and leaves, which only writing to it reveals. */
enum { MOST_NUDGES = 75, NUDGE_MICROSECONDS = 20000 };

static const char *const SCRIPTS[] = {"dom",    "scale",     "plot",    "convergence", "points",
                                      "tree",   "energy",    "workers", "dates",       "save",
                                      "series", "dashboard", NULL};

struct hms_server {
    hms_board *board;
    struct MHD_Daemon *daemon;
    char token[2 * TOKEN_BYTES + 1];
    char *url;
};

/* One open page's stream of server-sent events. */
typedef struct {
    hms_board *board;
    uint64_t revision;
    hms_buffer pending;
    size_t sent;
    bool said_goodbye;
    int nudges;
} stream;

static enum MHD_Result send_response(struct MHD_Connection *connection, unsigned status,
                                     const char *type, struct MHD_Response *response) {
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");
    MHD_add_response_header(response, "Referrer-Policy", "no-referrer");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "X-Frame-Options", "DENY");
    enum MHD_Result queued = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return queued;
}

/* Takes over the body. */
static enum MHD_Result send_body(struct MHD_Connection *connection, const char *type,
                                 const hms_buffer *body) {
    return send_response(
        connection, MHD_HTTP_OK, type,
        MHD_create_response_from_buffer(body->size, body->data, MHD_RESPMEM_MUST_FREE));
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, const char *why) {
    return send_response(
        connection, status, "text/plain; charset=utf-8",
        MHD_create_response_from_buffer(strlen(why), (void *)why, MHD_RESPMEM_PERSISTENT));
}

static void compose_event(stream *self) {
    hms_buffer_clear(&self->pending);
    self->sent = 0;
    char *state = NULL;
    if (self->said_goodbye) {
        usleep(NUDGE_MICROSECONDS);
        hms_buffer_add_text(&self->pending, ":\n\n");
        self->nudges++;
    } else if (!hms_board_await_state(self->board, &self->revision, &state)) {
        hms_buffer_add_text(&self->pending, "event: goodbye\ndata: {}\n\n");
        self->said_goodbye = true;
    } else if (state) {
        hms_buffer_format(&self->pending, "data: %s\n\n", state);
    } else {
        hms_buffer_add_text(&self->pending,
                            ":\n\n"); /* Finds out whether the page is still there. */
    }
    free(state);
}

static ssize_t read_stream(void *context, uint64_t position, char *bytes, size_t room) {
    (void)position;
    stream *self = context;
    if (self->sent == self->pending.size) {
        if (self->nudges == MOST_NUDGES)
            return MHD_CONTENT_READER_END_OF_STREAM;
        compose_event(self);
    }
    size_t left = self->pending.size - self->sent, size = left < room ? left : room;
    memcpy(bytes, self->pending.data + self->sent, size);
    self->sent += size;
    return (ssize_t)size;
}

static void free_stream(void *context) {
    stream *self = context;
    hms_board_leave(self->board);
    hms_buffer_free(&self->pending);
    free(self);
}

static enum MHD_Result send_stream(struct MHD_Connection *connection, hms_board *board) {
    stream *self = hms_alloc(1, sizeof *self);
    self->board = board;
    hms_board_enter(board);
    struct MHD_Response *response = MHD_create_response_from_callback(
        MHD_SIZE_UNKNOWN, STREAM_BLOCK, read_stream, self, free_stream);
    if (!response)
        free_stream(self);
    return send_response(connection, MHD_HTTP_OK, "text/event-stream", response);
}

static const char *argument(struct MHD_Connection *connection, const char *name) {
    const char *text = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
    return text ? text : "";
}

static size_t count_argument(struct MHD_Connection *connection, const char *name) {
    uint64_t count = 0;
    return hms_count_parse(argument(connection, name), &count) ? count : 0;
}

static enum MHD_Result send_view(struct MHD_Connection *connection, hms_board *board) {
    hms_viewpoint viewpoint = {.x = count_argument(connection, "x"),
                               .y = count_argument(connection, "y"),
                               .deme = count_argument(connection, "deme")};
    const char *time = argument(connection, "t");
    if (hms_number_parse(time, strlen(time), &viewpoint.time) != HMS_NUMBER_READ)
        viewpoint.time = INFINITY;
    hms_buffer body = {0};
    hms_page_add_json(&body, hms_board_view(board, &viewpoint));
    return send_body(connection, "application/json", &body);
}

static enum MHD_Result send_fit(struct MHD_Connection *connection, hms_board *board) {
    hms_buffer body = {0};
    hms_board_add_fit(board, &body);
    return send_body(connection, "application/json", &body);
}

static enum MHD_Result send_page(struct MHD_Connection *connection) {
    hms_buffer body = {0};
    hms_page_compose(&body, "dashboard", SCRIPTS, NULL);
    return send_body(connection, "text/html; charset=utf-8", &body);
}

/* A page from elsewhere can get its own name to resolve to 127.0.0.1, but cannot hide that name.
 * The port may be any, as it is at the far end of an ssh tunnel. */
static bool is_local_host(const char *host) {
    static const char *const NAMES[] = {"127.0.0.1", "localhost", "[::1]"};
    for (size_t k = 0; host && k < HMS_COUNT(NAMES); k++) {
        size_t length = strlen(NAMES[k]);
        if (strncasecmp(host, NAMES[k], length) != 0)
            continue;
        const char *port = host + length;
        return !*port || (*port == ':' && !port[1 + strspn(port + 1, "0123456789")]);
    }
    return false;
}

static bool has_token(const hms_server *server, const char *token) {
    size_t length = strlen(server->token);
    return strlen(token) == length && sodium_memcmp(token, server->token, length) == 0;
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **request) {
    (void)version, (void)upload, (void)upload_size, (void)request;
    const hms_server *server = context;
    if (!is_local_host(
            MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_HOST)))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "Ask for 127.0.0.1 or localhost.\n");
    if (!has_token(server, argument(connection, "token")))
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      "Use the whole URL that hms printed, with its token.\n");
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "This server changes nothing.\n");
    if (strcmp(path, "/") == 0)
        return send_page(connection);
    if (strcmp(path, "/events") == 0)
        return send_stream(connection, server->board);
    if (strcmp(path, "/fit") == 0)
        return send_fit(connection, server->board);
    if (strcmp(path, "/view") == 0)
        return send_view(connection, server->board);
    return refuse(connection, MHD_HTTP_NOT_FOUND, "There is no such page.\n");
}

/* Returns the socket, or -1. *port gets the one that it has. */
static int listen_locally(uint16_t *port, hms_error *error) {
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(*port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1;
    if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(listener, (struct sockaddr *)&address, size) == 0 &&
        listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, (struct sockaddr *)&address, &size) == 0) {
        *port = ntohs(address.sin_port);
        return listener;
    }
    hms_fail(error, *port ? HMS_BAD_INPUT : HMS_FAILED, "cannot listen on 127.0.0.1:%u: %s", *port,
             strerror(errno));
    if (listener >= 0)
        close(listener);
    return -1;
}

hms_server *hms_server_start(hms_board *board, uint16_t port, hms_error *error) {
    int listener = listen_locally(&port, error);
    if (listener < 0)
        return NULL;
    hms_server *server = hms_alloc(1, sizeof *server);
    server->board = board;
    if (sodium_init() >= 0) {
        unsigned char secret[TOKEN_BYTES];
        randombytes_buf(secret, sizeof secret);
        sodium_bin2hex(server->token, sizeof server->token, secret, sizeof secret);
        server->daemon = MHD_start_daemon(
            MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL,
            NULL, answer, server, MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT,
            (unsigned)MOST_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
            MHD_OPTION_END);
    }
    if (!server->daemon) {
        hms_fail(error, HMS_FAILED, "cannot start the dashboard's server");
        close(listener);
        free(server);
        return NULL;
    }
    server->url = hms_format("http://127.0.0.1:%u/?token=%s", port, server->token);
    return server;
}

void hms_server_stop(hms_server **server) {
    hms_server *self = *server;
    if (!self)
        return;
    hms_board_close(self->board);
    MHD_stop_daemon(self->daemon);
    free(self->url);
    free(self);
    *server = NULL;
}

const char *hms_server_url(const hms_server *server) {
    return server->url;
}
