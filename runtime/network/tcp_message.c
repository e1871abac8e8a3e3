#include "runtime/network/tcp_message.h"

#include "runtime/network/protocol.h"

enum { MOST_PARTS = 3, LONGEST_HEADER = 16 };

static const char HEADER[] = "hms/";

/* Returns how many parts the message had; those past the last slot overwrite it. */
static size_t receive_parts(zsock_t *socket, zmq_msg_t *parts, size_t *size) {
    size_t count = 0;
    for (bool more = true; more;) {
        zmq_msg_t *part = &parts[count < MOST_PARTS ? count : MOST_PARTS - 1];
        if (zmq_msg_recv(part, zsock_resolve(socket), ZMQ_DONTWAIT) < 0) {
            more = errno == EINTR;
            continue;
        }
        more = zmq_msg_more(part);
        *size += zmq_msg_size(part);
        count++;
    }
    return count;
}

/* 0 if it is no header. */
static unsigned version_in(zmq_msg_t *header) {
    char text[LONGEST_HEADER] = "", *end;
    if (zmq_msg_size(header) >= sizeof text)
        return 0;
    memcpy(text, zmq_msg_data(header), zmq_msg_size(header));
    if (strncmp(text, HEADER, strlen(HEADER)) != 0)
        return 0;
    unsigned long version = strtoul(text + strlen(HEADER), &end, 10);
    return *end || version > UINT_MAX ? 0 : (unsigned)version;
}

static void *unpack(const ProtobufCMessageDescriptor *type, zmq_msg_t *part) {
    return hms_unpack(type, zmq_msg_data(part), zmq_msg_size(part));
}

static hms_tcp_message_kind open_parts(hms_tcp_message *received, zmq_msg_t *parts, size_t count) {
    received->version = count > 1 ? version_in(parts) : 0;
    if (received->version && received->version != hms_protocol_version)
        return HMS_TCP_MESSAGE_OF_OTHER_VERSION;
    if (count == 2 && received->version) {
        received->envelope = unpack(&hms__envelope__descriptor, &parts[1]);
        if (received->envelope && hms_chosen(received->envelope))
            return HMS_TCP_MESSAGE_ENVELOPE;
    }
    if (count == 1 && (received->report = unpack(&hms__solver__report__descriptor, parts)))
        return HMS_TCP_MESSAGE_REPORT;
    return HMS_TCP_MESSAGE_MALFORMED;
}

static void note_sender(hms_tcp_message *received, zmq_msg_t *route, zmq_msg_t *content) {
    received->route.size =
        zmq_msg_size(route) <= sizeof received->route.bytes ? zmq_msg_size(route) : 0;
    memcpy(received->route.bytes, zmq_msg_data(route), received->route.size);
    received->descriptor = zmq_msg_get(content, ZMQ_SRCFD);
    const char *address = zmq_msg_gets(content, "Peer-Address");
    snprintf(received->address, sizeof received->address, "%s", address ? address : "?");
}

bool hms_tcp_message_receive(zsock_t *socket, bool is_routed, size_t largest,
                             hms_tcp_message *received) {
    *received = (hms_tcp_message){0};
    zmq_msg_t parts[MOST_PARTS];
    for (size_t k = 0; k < MOST_PARTS; k++)
        zmq_msg_init(&parts[k]);
    size_t count = receive_parts(socket, parts, &received->size), first = is_routed;
    if (count > first && is_routed)
        note_sender(received, &parts[0], &parts[1]);
    if (count > first)
        received->kind = received->size > largest
                             ? HMS_TCP_MESSAGE_OVERSIZED
                             : open_parts(received, parts + first, count - first);
    for (size_t k = 0; k < MOST_PARTS; k++)
        zmq_msg_close(&parts[k]);
    return count > first;
}

void hms_tcp_message_free(hms_tcp_message *received) {
    hms_message_free(received->envelope);
    hms_message_free(received->report);
    *received = (hms_tcp_message){0};
}

static bool send_part(zsock_t *socket, const void *bytes, size_t size) {
    int sent;
    do
        sent = zmq_send(zsock_resolve(socket), bytes, size, ZMQ_SNDMORE | ZMQ_DONTWAIT);
    while (sent < 0 && errno == EINTR);
    return sent >= 0;
}

bool hms_tcp_message_send(zsock_t *socket, const hms_route *route, const void *body) {
    char header[LONGEST_HEADER];
    int length = snprintf(header, sizeof header, "%s%u", HEADER, hms_protocol_version);
    if ((route && !send_part(socket, route->bytes, route->size)) ||
        !send_part(socket, header, (size_t)length))
        return false;
    Hms__Envelope envelope = HMS__ENVELOPE__INIT;
    if (body)
        hms_choose(&envelope, body);
    hms_buffer bytes = {0};
    hms_pack(&envelope, &bytes);
    bool sent = hms_socket_send_bytes(socket, NULL, bytes.data, bytes.size);
    hms_buffer_free(&bytes);
    return sent;
}

bool hms_routes_equal(const hms_route *one, const hms_route *other) {
    return one->size == other->size && memcmp(one->bytes, other->bytes, one->size) == 0;
}
