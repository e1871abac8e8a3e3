#include "runtime/network/tcp_message.h"

#include "runtime/network/protocol.h"

enum { MOST_PARTS = 3, LONGEST_HEADER = 16, PIECE_BYTES = 32 << 10 };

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

static bool send_packed(zsock_t *socket, const hms_route *route, const hms_buffer *envelope) {
    char header[LONGEST_HEADER];
    int length = snprintf(header, sizeof header, "%s%u", HEADER, hms_protocol_version);
    return (!route || send_part(socket, route->bytes, route->size)) &&
           send_part(socket, header, (size_t)length) &&
           hms_socket_send_bytes(socket, NULL, envelope->data, envelope->size);
}

static void pack(const void *body, hms_buffer *bytes) {
    Hms__Envelope envelope = HMS__ENVELOPE__INIT;
    if (body)
        hms_choose(&envelope, body);
    hms_buffer_clear(bytes);
    hms_pack(&envelope, bytes);
}

static bool send_in_pieces(zsock_t *socket, const hms_route *route, const hms_buffer *whole) {
    hms_buffer bytes = {0};
    bool sent = true;
    for (Hms__Piece piece = HMS__PIECE__INIT; sent && !piece.is_last; piece.offset += PIECE_BYTES) {
        size_t left = whole->size - piece.offset;
        piece.is_last = left <= PIECE_BYTES;
        piece.data = (ProtobufCBinaryData){piece.is_last ? left : PIECE_BYTES,
                                           (uint8_t *)whole->data + piece.offset};
        pack(&piece, &bytes);
        sent = send_packed(socket, route, &bytes);
    }
    hms_buffer_free(&bytes);
    return sent;
}

bool hms_tcp_message_send(zsock_t *socket, const hms_route *route, const void *body) {
    hms_buffer bytes = {0};
    pack(body, &bytes);
    bool sent = (bytes.size > PIECE_BYTES ? send_in_pieces : send_packed)(socket, route, &bytes);
    hms_buffer_free(&bytes);
    return sent;
}

bool hms_tcp_message_is_piece(const hms_tcp_message *received) {
    return received->kind == HMS_TCP_MESSAGE_ENVELOPE &&
           received->envelope->body_case == HMS__ENVELOPE__BODY_PIECE;
}

void hms_tcp_message_assemble(hms_tcp_message *received, hms_buffer *so_far, size_t largest) {
    const Hms__Piece *piece = received->envelope->piece;
    /* The end of a message that began on a lost connection is of no use. */
    if (piece->offset != so_far->size)
        hms_buffer_free(so_far);
    if (piece->offset != so_far->size)
        return;
    hms_buffer_add(so_far, piece->data.data, piece->data.len);
    if (!piece->is_last && so_far->size <= largest)
        return;
    hms_message_free(received->envelope);
    received->size = received->route.size + so_far->size;
    bool fits = so_far->size <= largest;
    received->envelope =
        fits ? hms_unpack(&hms__envelope__descriptor, so_far->data, so_far->size) : NULL;
    if (!received->envelope || !hms_chosen(received->envelope) ||
        hms_tcp_message_is_piece(received))
        received->kind = fits ? HMS_TCP_MESSAGE_MALFORMED : HMS_TCP_MESSAGE_OVERSIZED;
    hms_buffer_free(so_far);
}

bool hms_routes_equal(const hms_route *one, const hms_route *other) {
    return one->size == other->size && memcmp(one->bytes, other->bytes, one->size) == 0;
}
