#include "runtime/hub/packets.h"

#include <string.h>

void hms_packets_push(hms_packets *packets, hms_packet *packet) {
    packet->next = NULL;
    *(packets->last ? &packets->last->next : &packets->first) = packet;
    packets->last = packet;
}

hms_packet *hms_packets_pop(hms_packets *packets) {
    hms_packet *packet = packets->first;
    if (packet && !(packets->first = packet->next))
        packets->last = NULL;
    return packet;
}

void hms_packets_clear(hms_packets *packets) {
    while (packets->first)
        free(hms_packets_pop(packets));
}

static uint8_t *new_packet(hms_packets *packets, hms_address from, hms_address to, size_t size) {
    hms_packet *packet = hms_resize(NULL, sizeof *packet + size, 1);
    *packet = (hms_packet){.from = from, .to = to, .size = size};
    hms_packets_push(packets, packet);
    return packet->bytes;
}

void hms_packets_post(hms_packets *packets, hms_address from, hms_address to, const void *body) {
    Hms__Message message = hms_message_with(body);
    hms__message__pack(&message,
                       new_packet(packets, from, to, hms__message__get_packed_size(&message)));
}

void hms_packets_copy_in(hms_packets *packets, const Hms__Packet *packet) {
    uint8_t *bytes = new_packet(packets, packet->from, packet->to, packet->message.len);
    if (packet->message.len)
        memcpy(bytes, packet->message.data, packet->message.len);
}
