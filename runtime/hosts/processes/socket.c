#include "runtime/hosts/processes/socket.h"

#include "solvers/forward/files/paths.h"
#include "support/files.h"

zsock_t *hms_socket_new(int type) {
    zsys_handler_set(NULL); /* Or czmq would take over SIGINT and SIGTERM. */
    zsock_t *socket = zsock_new(type);
    if (!socket)
        return NULL;
    zsock_set_sndhwm(socket, 0);
    zsock_set_rcvhwm(socket, 0);
    zsock_set_linger(socket, 0);
    if (type == ZMQ_ROUTER) {
        zsock_set_router_mandatory(socket, 1);
        zsock_set_router_handover(socket, 1);
        zsock_set_backlog(socket, 4096);
    }
    return socket;
}

/* Takes over the body. */
static bool send_message(zsock_t *socket, const hms_route *route, zmq_msg_t *body) {
    void *handle = zsock_resolve(socket);
    int sent = 0;
    do
        sent = route ? zmq_send(handle, route->bytes, route->size, ZMQ_SNDMORE | ZMQ_DONTWAIT) : 0;
    while (sent < 0 && errno == EINTR);
    if (sent >= 0)
        do
            sent = zmq_msg_send(body, handle, ZMQ_DONTWAIT);
        while (sent < 0 && errno == EINTR);
    zmq_msg_close(body);
    return sent >= 0;
}

bool hms_socket_send(zsock_t *socket, const hms_route *route, const Hms__Frame *frame) {
    zmq_msg_t body;
    size_t size = hms__frame__get_packed_size(frame);
    if (zmq_msg_init_size(&body, size) != 0)
        hms_out_of_memory(size);
    hms__frame__pack(frame, zmq_msg_data(&body));
    return send_message(socket, route, &body);
}

bool hms_socket_send_bytes(zsock_t *socket, const hms_route *route, const void *bytes,
                           size_t size) {
    zmq_msg_t body;
    if (zmq_msg_init_size(&body, size) != 0)
        hms_out_of_memory(size);
    memcpy(zmq_msg_data(&body), bytes, size);
    return send_message(socket, route, &body);
}

bool hms_socket_receive(zsock_t *socket, hms_route *route, Hms__Frame **frame) {
    void *handle = zsock_resolve(socket);
    size_t parts = 0, body_part = route ? 1 : 0;
    zmq_msg_t part;
    zmq_msg_init(&part);
    *frame = NULL;
    for (bool more = true; more;) {
        if (zmq_msg_recv(&part, handle, ZMQ_DONTWAIT) < 0) {
            more = errno == EINTR;
            continue;
        }
        more = zmq_msg_more(&part);
        if (route && parts == 0) {
            route->size = zmq_msg_size(&part) <= sizeof route->bytes ? zmq_msg_size(&part) : 0;
            memcpy(route->bytes, zmq_msg_data(&part), route->size);
        } else if (parts == body_part && !more) {
            *frame = hms_unpack(&hms__frame__descriptor, zmq_msg_data(&part), zmq_msg_size(&part));
        }
        parts++;
    }
    zmq_msg_close(&part);
    return parts > 0;
}

struct hms_watch {
    zsock_t *socket;
    void (*readable)(void *context);
    void *context;
    uv_poll_t *poll;
    uv_prepare_t *prepare;
    uv_idle_t *idle;
};

static void on_signalled(uv_poll_t *poll, int status, int events) {
    (void)status, (void)events;
    const hms_watch *watch = poll->data;
    watch->readable(watch->context);
}

static void on_idle(uv_idle_t *idle) {
    const hms_watch *watch = idle->data;
    watch->readable(watch->context);
}

static void before_sleeping(uv_prepare_t *prepare) {
    const hms_watch *watch = prepare->data;
    int events = ZMQ_POLLIN; /* If a signal interrupts the question, look again. */
    size_t size = sizeof events;
    zmq_getsockopt(zsock_resolve(watch->socket), ZMQ_EVENTS, &events, &size);
    if (events & ZMQ_POLLIN)
        uv_idle_start(watch->idle, on_idle);
    else
        uv_idle_stop(watch->idle);
}

hms_watch *hms_watch_new(uv_loop_t *loop, zsock_t *socket, void (*readable)(void *context),
                         void *context) {
    hms_watch *watch = hms_alloc(1, sizeof *watch);
    *watch = (hms_watch){socket,
                         readable,
                         context,
                         hms_poll_readable(loop, zsock_fd(socket), on_signalled, watch),
                         hms_prepare_new(loop, before_sleeping, watch),
                         hms_idle_new(loop, watch)};
    return watch;
}

void hms_watch_destroy(hms_watch **watch) {
    if (!*watch)
        return;
    hms_handle_close((*watch)->poll);
    hms_handle_close((*watch)->prepare);
    hms_handle_close((*watch)->idle);
    free(*watch);
    *watch = NULL;
}

static const char FOLDER_PATTERN[] = "hms-XXXXXX";
enum { LONGEST_PARENT = 70 };

char *hms_socket_folder_new(hms_error *error) {
    const char *parent = getenv("TMPDIR");
    if (!parent || *parent != '/' || strlen(parent) > LONGEST_PARENT || access(parent, W_OK) != 0)
        parent = "/tmp";
    char *folder = hms_path_join(parent, FOLDER_PATTERN);
    if (mkdtemp(folder))
        return folder;
    hms_fail(error, HMS_FAILED, "cannot make a folder in %s: %s", parent, strerror(errno));
    free(folder);
    return NULL;
}

void hms_socket_folder_remove(const char *folder) {
    DIR *entries = opendir(folder);
    if (!entries)
        return;
    struct stat status;
    for (const struct dirent *entry; (entry = readdir(entries));)
        if (fstatat(dirfd(entries), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            S_ISSOCK(status.st_mode) && strncmp(entry->d_name, "hms-", 4) == 0)
            unlinkat(dirfd(entries), entry->d_name, 0);
    closedir(entries);
    rmdir(folder);
}

bool hms_socket_restore(zsock_t *socket, const char *endpoint) {
    const char *path = endpoint + strlen(HMS_IPC);
    struct stat status;
    if (lstat(path, &status) == 0 || errno != ENOENT)
        return false;
    char *folder = hms_path_parent(path), *parent = hms_path_parent(folder);
    hms_error ignored;
    hms_folder_make(parent, &ignored);
    mkdir(folder, 0700);
    /* Somebody else may have taken the folder's name meanwhile. */
    bool is_private = lstat(folder, &status) == 0 && S_ISDIR(status.st_mode) &&
                      status.st_uid == geteuid() && !(status.st_mode & 077);
    free(folder);
    free(parent);
    return is_private && zsock_bind(socket, "%s", endpoint) == 0;
}

bool hms_socket_is_served(const char *path) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path)
        return false;
    memcpy(address.sun_path, path, strlen(path) + 1);
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    bool served =
        connect(probe, (struct sockaddr *)&address, sizeof address) == 0 || errno == EAGAIN;
    close(probe);
    return served;
}
