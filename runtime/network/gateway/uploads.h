/* The large messages that are on their way to the hub, piece by piece. Start from {0}. */
#ifndef HMS_UPLOADS_H
#define HMS_UPLOADS_H

#include "runtime/network/tcp_message.h"

typedef struct {
    hms_route route;
    hms_buffer so_far;
    unsigned idle_ticks;
} hms_upload;

typedef struct {
    hms_upload *list;
    size_t count;
} hms_uploads;

/* See hms_tcp_message_assemble(). */
void hms_uploads_take(hms_uploads *uploads, hms_tcp_message *piece, size_t largest);

/* Forgets those that have got no further for `patience` ticks. */
void hms_uploads_tick(hms_uploads *uploads, unsigned patience);
void hms_uploads_free(hms_uploads *uploads);

#endif
