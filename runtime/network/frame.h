#ifndef HMS_FRAME_H
#define HMS_FRAME_H

#include "agents/common/packing.h"
#include "proto/wire.pb-c.h"

/* Wraps one of the bodies that a Frame can have. */
static inline Hms__Frame hms_frame_with(const void *body) {
    Hms__Frame frame = HMS__FRAME__INIT;
    hms_choose(&frame, body);
    return frame;
}

static inline ProtobufCBinaryData hms_bytes_of(const hms_buffer *buffer) {
    return (ProtobufCBinaryData){buffer->size, (uint8_t *)buffer->data};
}

#endif
