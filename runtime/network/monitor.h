/* ZeroMQ's news of a socket's connections. */
#ifndef HMS_MONITOR_H
#define HMS_MONITOR_H

#include "runtime/hosts/processes/socket.h"

typedef struct {
    int kind;  /* ZMQ_EVENT_... */
    int value; /* A descriptor, or the code of a failure. */
} hms_socket_event;

/* A socket on which these kinds of event arrive, or NULL. Stop it before `socket` is destroyed. */
zsock_t *hms_monitor_start(zsock_t *socket, int kinds);
void hms_monitor_stop(zsock_t *socket, zsock_t **monitor);

/* Returns false if there is none now. */
bool hms_monitor_next(zsock_t *monitor, hms_socket_event *event);

#endif
