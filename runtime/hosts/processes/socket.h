/* ZeroMQ sockets that carry frames, and their place on a libuv loop. */
#ifndef HMS_SOCKET_H
#define HMS_SOCKET_H

#include <czmq.h>

#include "runtime/hosts/processes/loop.h"
#include "runtime/network/frame.h"
#include "support/error.h"

#define HMS_IPC "ipc://"

/* Its queues have no limit, sending never blocks and closing never waits. NULL on failure. */
zsock_t *hms_socket_new(int type);

/* Who a ROUTER got a message from, or sends it to. */
typedef struct {
    size_t size;
    uint8_t bytes[255];
} hms_route;

/* `route` is NULL except on a ROUTER. Returns false if the message could not be queued. */
bool hms_socket_send(zsock_t *socket, const hms_route *route, const Hms__Frame *frame);
bool hms_socket_send_bytes(zsock_t *socket, const hms_route *route, const void *bytes, size_t size);

/* Takes one message, if there is one, and returns whether there was. *frame gets an owned frame, or
 * NULL if the message is not one. */
bool hms_socket_receive(zsock_t *socket, hms_route *route, Hms__Frame **frame);

/* A private folder with a path short enough for ipc sockets, whose names start with "hms-". The
 * caller frees the path. Removing touches nothing but such sockets. */
char *hms_socket_folder_new(hms_error *error);
void hms_socket_folder_remove(const char *folder);
/* Binds again if the file of an ipc endpoint has been removed, as by a cleaner of /tmp. Returns
 * whether it did. */
bool hms_socket_restore(zsock_t *socket, const char *endpoint);
/* Whether somebody listens on the ipc socket at this path. */
bool hms_socket_is_served(const char *path);

typedef struct hms_watch hms_watch;

/* Calls `readable`, which takes some messages, whenever there are any. A socket's descriptor only
 * says "look", once, and any send can use that up; so the watch also looks before the loop sleeps.
 * Nothing may use the socket from a prepare handle. */
hms_watch *hms_watch_new(uv_loop_t *loop, zsock_t *socket, void (*readable)(void *context),
                         void *context);
void hms_watch_destroy(hms_watch **watch);

#endif
