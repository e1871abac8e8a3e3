/* The dashboard's web server. It listens on 127.0.0.1, answers only requests that carry its token
 * and a local Host, and changes nothing. It works on threads of its own. */
#ifndef HMS_SERVER_H
#define HMS_SERVER_H

#include <stdint.h>

#include "results/dashboard/board.h"

typedef struct hms_server hms_server;

/* Port 0 takes a free one. The board must outlive it. */
hms_server *hms_server_start(hms_board *board, uint16_t port, hms_error *error);

/* Closes the board first, so that open pages are told. */
void hms_server_stop(hms_server **server);

/* With the token. */
const char *hms_server_url(const hms_server *server);

#endif
