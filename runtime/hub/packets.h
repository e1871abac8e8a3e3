/* Packed messages with their sender and receiver, and queues of them. */
#ifndef HMS_HUB_PACKETS_H
#define HMS_HUB_PACKETS_H

#include "agents/common/agent.h"

typedef struct hms_packet {
    struct hms_packet *next;
    hms_address from, to;
    uint64_t answer_hash; /* Of the step that it caused, once that is known. */
    size_t size;
    uint8_t bytes[];
} hms_packet;

typedef struct {
    hms_packet *first, *last;
} hms_packets;

/* `body` is any that a Message can have. */
void hms_packets_post(hms_packets *packets, hms_address from, hms_address to, const void *body);
void hms_packets_copy_in(hms_packets *packets, const Hms__Packet *packet);

void hms_packets_push(hms_packets *packets, hms_packet *packet);
hms_packet *hms_packets_pop(hms_packets *packets);
void hms_packets_clear(hms_packets *packets);

#endif
