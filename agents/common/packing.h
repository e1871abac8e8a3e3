/* Working with protobuf-c messages of any type.
 *
 * A message is "owned" if every part of it is malloc'ed, as after unpacking. Owned messages may be
 * changed in place, and serve as the live state of agents. */
#ifndef HMS_PACKING_H
#define HMS_PACKING_H

#include <protobuf-c/protobuf-c.h>

#include "support/archive.h"
#include "support/memory.h"

/* Appends the message's bytes. */
void hms_pack(const void *message, hms_buffer *output);

/* These give owned messages. Unpacking gives NULL for bytes that are no such message. */
void *hms_message_new(const ProtobufCMessageDescriptor *type) __attribute__((returns_nonnull));
void *hms_unpack(const ProtobufCMessageDescriptor *type, const void *bytes, size_t size);
void *hms_message_clone(const void *message) __attribute__((returns_nonnull));
void hms_message_free(void *message);

/* Whether they have the same bytes. */
bool hms_messages_equal(const void *one, const void *other);

/* The message that is the choice of a oneof, or NULL. */
const void *hms_chosen(const void *message);

/* Makes `body` the choice of the message's oneof that has its type. */
void hms_choose(void *message, const void *body);

/* Makes an owned field a copy of `source`, or absent if that is NULL. */
#define HMS_SET_MESSAGE(field, source) ((field) = hms_message_replace((field), (source)))
void *hms_message_replace(void *old, const void *source);

/* Makes a string field of an owned message a copy of `text`. */
void hms_set_text(char **field, const char *text);

/* Makes a repeated field of an owned message a copy of source[count]. */
#define HMS_SET_ARRAY(message, field, source, count)                                               \
    ((message)->field = hms_array_replace((message)->field, &(message)->n_##field, (source),       \
                                          (count), sizeof *(message)->field))
void *hms_array_replace(void *old, size_t *old_count, const void *source, size_t count,
                        size_t size);

/* Adds source[count] to the end of a repeated field whose array is malloc'ed. */
#define HMS_APPEND(message, field, source, count)                                                  \
    ((message)->field = hms_array_append((message)->field, &(message)->n_##field, (source),        \
                                         (count), sizeof *(message)->field))
void *hms_array_append(void *old, size_t *old_count, const void *source, size_t count, size_t size);

/* Points a repeated field of a message that is not owned at an array. */
#define HMS_LEND(message, field, source, count)                                                    \
    ((message)->field = (void *)(source), (message)->n_##field = (count))

/* Hands a buffer's memory to an owned `bytes` field. */
void hms_bytes_take(ProtobufCBinaryData *field, hms_buffer *buffer);

/* Stores an object in an owned `bytes` field, through its archive function. */
#define HMS_STORE(field, function, object)                                                         \
    do {                                                                                           \
        hms_buffer stored_ = {0};                                                                  \
        hms_archive writer_ = hms_archive_writer(&stored_);                                        \
        (function)((object), &writer_);                                                            \
        hms_bytes_take(&(field), &stored_);                                                        \
    } while (0)

/* Memory for messages that live only until the arena is next cleared. Start from {0}. */
typedef struct {
    char *block;
    size_t used;
    void **large;
    size_t n_large;
} hms_arena;

void *hms_arena_unpack(hms_arena *arena, const ProtobufCMessageDescriptor *type, const void *bytes,
                       size_t size);
void hms_arena_clear(hms_arena *arena);
void hms_arena_free(hms_arena *arena);

#endif
