/* A run's way in from the network: its keys, its ticket and its port. Every socket that is bound
 * here encrypts with CURVE, and lets in only who holds the ticket. One a process. */
#ifndef HMS_GATE_H
#define HMS_GATE_H

#include "runtime/network/ticket.h"

#define HMS_HUB_KEY_FILE "hub-key"

typedef struct hms_gate hms_gate;

/* Takes the keys that the run's folder has, or makes new ones. `listen` is HOST:PORT. */
hms_gate *hms_gate_open(const char *folder, const char *listen, hms_error *error);

/* After every socket that was bound through it has been destroyed. */
void hms_gate_close(hms_gate **gate);

/* Binds the run's own port, and writes the ticket. If any port will do, that of the run's earlier
 * session is tried first. */
bool hms_gate_bind_main(hms_gate *gate, zsock_t *socket, hms_error *error);

/* Binds a further socket on the same address: to `port` if that is free, else to any. Returns the
 * port, or 0. Holders of the ticket reach it with hms_ticket_connect(). */
int hms_gate_bind(hms_gate *gate, zsock_t *socket, int port);

/* Whole once the main port is bound. */
const hms_ticket *hms_gate_ticket(const hms_gate *gate);

/* Whether the ticket is from an earlier session, so that nodes may be waiting to come back. */
bool hms_gate_is_reopened(const hms_gate *gate);

#endif
