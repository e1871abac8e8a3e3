/* A ticket: where a run's hub listens, and the keys that get its holder in. */
#ifndef HMS_TICKET_H
#define HMS_TICKET_H

#include <jansson.h>

#include "runtime/hosts/processes/socket.h"

#define HMS_TICKET_FILE "ticket"

enum { HMS_KEY_TEXT = 41, HMS_LONGEST_ENDPOINT = 300 };

/* Keys are in Z85. */
typedef struct {
    char endpoint[HMS_LONGEST_ENDPOINT];
    char server_key[HMS_KEY_TEXT], public_key[HMS_KEY_TEXT], secret_key[HMS_KEY_TEXT];
} hms_ticket;

/* No error ever quotes a ticket's content. */
bool hms_ticket_load(const char *path, hms_ticket *ticket, hms_error *error);

/* Reads standard input up to the ticket's last brace, and no further. */
bool hms_ticket_read_input(hms_ticket *ticket, hms_error *error);

/* One line of JSON, with its line end. The caller frees it. */
char *hms_ticket_text(const hms_ticket *ticket);

/* The port of its endpoint, or 0. */
int hms_ticket_port(const hms_ticket *ticket);

/* Connects a socket with CURVE to the ticket's host: to `port`, or with 0 to the ticket's own. The
 * connection is made in the background, and again whenever it breaks. */
bool hms_ticket_connect(const hms_ticket *ticket, zsock_t *socket, int port, hms_error *error);

#endif
