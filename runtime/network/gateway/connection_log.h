/* Tells the user who came, who left and who was turned away. ZeroMQ refuses a wrong key and cuts
 * off a huge message without a word, so it also watches the socket's connections. */
#ifndef HMS_CONNECTION_LOG_H
#define HMS_CONNECTION_LOG_H

#include "runtime/hosts/processes/socket.h"

typedef struct hms_connection_log hms_connection_log;
typedef void (*hms_notice)(void *context, const char *text);

/* Before the socket is bound. NULL on failure. */
hms_connection_log *hms_connection_log_new(uv_loop_t *loop, zsock_t *socket, hms_notice tell,
                                           void *context);
/* Before the socket is destroyed. */
void hms_connection_log_destroy(hms_connection_log **connection_log);

/* Control characters, which a peer could put into a name, are shown as '?'. */
void hms_connection_log_tell(hms_connection_log *connection_log, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The same for what a peer can cause without end: past a few a minute, they are only counted. */
void hms_connection_log_complain(hms_connection_log *connection_log, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* A message has come over this connection. */
void hms_connection_log_note(hms_connection_log *connection_log, int descriptor);

/* A few times a second, when the messages that are waiting have been noted. */
void hms_connection_log_tick(hms_connection_log *connection_log);

/* Replaces control characters in place, and cuts the text to a length fit for a host's name. */
void hms_tame_name(char *text);

#endif
