/* Tells the user who came, who left and who was turned away. ZeroMQ refuses a wrong key and cuts
 * off a huge message without a word, so it also watches the socket's connections. */
#ifndef HMS_DOORMAN_H
#define HMS_DOORMAN_H

#include "runtime/hosts/processes/socket.h"

typedef struct hms_doorman hms_doorman;
typedef void (*hms_notice)(void *context, const char *text);

/* Before the socket is bound. NULL on failure. */
hms_doorman *hms_doorman_new(uv_loop_t *loop, zsock_t *socket, hms_notice tell, void *context);
/* Before the socket is destroyed. */
void hms_doorman_destroy(hms_doorman **doorman);

/* Control characters, which a peer could put into a name, are shown as '?'. */
void hms_doorman_tell(hms_doorman *doorman, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The same for what a peer can cause without end: past a few a minute, they are only counted. */
void hms_doorman_complain(hms_doorman *doorman, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* A message has come over this connection. */
void hms_doorman_note(hms_doorman *doorman, int descriptor);

/* A few times a second, when the messages that are waiting have been noted. */
void hms_doorman_tick(hms_doorman *doorman);

/* Replaces control characters in place, and cuts the text to a length fit for a host's name. */
void hms_tame_name(char *text);

#endif
