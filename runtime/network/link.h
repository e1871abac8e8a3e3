/* A node's or a reader's connection to a hub. */
#ifndef HMS_LINK_H
#define HMS_LINK_H

#include "runtime/network/tcp_message.h"
#include "runtime/network/ticket.h"

typedef struct hms_link hms_link;

/* Returns at once; what is sent waits until the hub can be reached. */
hms_link *hms_link_open(const hms_ticket *ticket, hms_error *error);
void hms_link_close(hms_link **link);

/* To poll, or to set options on. */
zsock_t *hms_link_socket(const hms_link *link);

/* Any body that an envelope can have. */
void hms_link_send(hms_link *link, const void *body);

/* An owned envelope, or NULL if there is none now. A piece in it only says that more is coming. */
Hms__Envelope *hms_link_receive(hms_link *link);

/* False once it is clear that this ticket, or this version of hms, will not get in. */
bool hms_link_is_welcome(hms_link *link, hms_error *error);

/* Sends a query and waits for its owned answer. After a failure the link must be closed. */
Hms__Answer *hms_link_ask(hms_link *link, const Hms__Query *query, hms_error *error);

#endif
