#include "runtime/hosts/host.h"

#include <string.h>

#include "agents/common/agent.h"

enum { LARGEST_KEPT_OUTPUT = 1 << 20 };

struct hms_host {
    uint64_t placement, sequence;
    const hms_agent_class *class;
    void *agent;
    hms_context context;
    hms_error fault;
    /* Kept from one agent to the next. */
    hms_buffer setup_bytes;
    Hms__Setup *setup;
    hms_space *space;
    /* The step being made. Its packets' bytes follow each other in `output`. */
    hms_arena arena;
    hms_buffer output;
    Hms__Packet *packets, **packet_list;
    size_t n_packets;
    Hms__Step step;
    Hms__Frame answer;
};

hms_host *hms_host_new(void) {
    return hms_alloc(1, sizeof(hms_host));
}

static void vacate(hms_host *host) {
    if (host->agent)
        host->class->destroy(host->agent);
    host->agent = NULL;
}

void hms_host_destroy(hms_host **host) {
    hms_host *self = *host;
    if (!self)
        return;
    vacate(self);
    hms_buffer_free(&self->setup_bytes);
    hms_message_free(self->setup);
    hms_space_destroy(&self->space);
    hms_arena_free(&self->arena);
    hms_buffer_free(&self->output);
    free(self->packets);
    free(self->packet_list);
    free(self);
    *host = NULL;
}

static void post(void *context, hms_address to, const Hms__Message *message) {
    hms_host *host = context;
    size_t start = host->output.size;
    hms_pack(message, &host->output);
    Hms__Packet packet = HMS__PACKET__INIT;
    packet.from = host->context.self;
    packet.to = to;
    packet.message.len = host->output.size - start;
    HMS_PUSH(host->packets, host->n_packets, packet);
}

static void learn_setup(hms_host *host, ProtobufCBinaryData bytes) {
    if (host->setup && bytes.len == host->setup_bytes.size &&
        memcmp(bytes.data, host->setup_bytes.data, bytes.len) == 0)
        return;
    hms_buffer_clear(&host->setup_bytes);
    hms_buffer_add(&host->setup_bytes, bytes.data, bytes.len);
    hms_message_free(host->setup);
    hms_space_destroy(&host->space);
    host->setup = hms_unpack(&hms__setup__descriptor, bytes.data, bytes.len);
    if (host->setup)
        host->space = hms_setup_space(host->setup);
}

static void place(hms_host *host, const Hms__Place *order) {
    if (order->placement <= host->placement)
        return;
    vacate(host);
    host->placement = order->placement;
    host->sequence = 0;
    learn_setup(host, order->setup);
    host->class = hms_agent_class_of(order->role);
    host->context =
        (hms_context){order->agent, host->setup, host->space, host, post, 0, &host->fault};
    host->fault.fault = HMS_FINE;
    if (!host->class || !host->setup)
        return;
    void *state = hms_unpack(host->class->state_type, order->state.data, order->state.len);
    if (state)
        host->agent = host->class->restore(&host->context, state);
}

static bool perform(hms_host *host, const Hms__Deliver *delivery) {
    if (!host->agent || host->fault.fault || delivery->sequence != ++host->sequence)
        return false;
    if (delivery->save) {
        hms_pack(host->class->save(host->agent), &host->output);
        host->step.state = hms_bytes_of(&host->output);
        return true;
    }
    const Hms__Message *message = hms_arena_unpack(&host->arena, &hms__message__descriptor,
                                                   delivery->message.data, delivery->message.len);
    if (message && message->body_case == HMS__MESSAGE__BODY_EVALUATED)
        HMS_LEND(message->evaluated, rows, delivery->rows, delivery->n_rows);
    if (message)
        host->class->handle(host->agent, delivery->from, message);
    hms_arena_clear(&host->arena);
    return message != NULL;
}

static const Hms__Frame *deliver(hms_host *host, const Hms__Deliver *delivery) {
    if (delivery->placement < host->placement ||
        (delivery->placement == host->placement && delivery->sequence <= host->sequence))
        return NULL;
    hms_buffer_clear(&host->output);
    host->n_packets = host->context.cache_hits = 0;
    host->step = (Hms__Step)HMS__STEP__INIT;
    host->step.placement = delivery->placement;
    host->step.sequence = delivery->sequence;
    host->step.lost_track = delivery->placement != host->placement || !perform(host, delivery);
    if (host->fault.fault)
        host->step.fault = host->fault.text;
    host->step.cache_hits = host->context.cache_hits;

    uint8_t *bytes = (uint8_t *)host->output.data;
    for (size_t k = 0; k < host->n_packets; bytes += host->packets[k++].message.len) {
        host->packets[k].message.data = bytes;
        HMS_PUSH(host->packet_list, host->step.n_packets, &host->packets[k]);
    }
    host->step.packets = host->packet_list;
    host->answer = hms_frame_with(&host->step);
    return &host->answer;
}

void hms_host_trim(hms_host *host) {
    if (host->output.capacity > LARGEST_KEPT_OUTPUT)
        hms_buffer_free(&host->output);
}

const Hms__Frame *hms_host_take(hms_host *host, const Hms__Frame *frame) {
    if (frame->body_case == HMS__FRAME__BODY_DELIVER)
        return deliver(host, frame->deliver);
    if (frame->body_case == HMS__FRAME__BODY_PLACE)
        place(host, frame->place);
    else if (frame->body_case == HMS__FRAME__BODY_VACATE &&
             frame->vacate->placement == host->placement)
        vacate(host);
    return NULL;
}
