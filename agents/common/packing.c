#include "agents/common/packing.h"

#include <assert.h>
#include <string.h>

enum { ARENA_BLOCK = 1 << 15, ALIGNMENT = 16 };

void hms_pack(const void *message, hms_buffer *output) {
    size_t size = protobuf_c_message_get_packed_size(message);
    protobuf_c_message_pack(message, hms_buffer_extend(output, size));
}

void *hms_message_new(const ProtobufCMessageDescriptor *type) {
    void *message = hms_alloc(1, type->sizeof_message);
    protobuf_c_message_init(type, message);
    return message;
}

static void *allocate(void *unused, size_t size) {
    (void)unused;
    return hms_resize(NULL, size, 1);
}

static void release(void *unused, void *memory) {
    (void)unused;
    free(memory);
}

/* With its own allocator, protobuf-c would take a lack of memory for a malformed message. */
void *hms_unpack(const ProtobufCMessageDescriptor *type, const void *bytes, size_t size) {
    return protobuf_c_message_unpack(type, &(ProtobufCAllocator){allocate, release, NULL}, size,
                                     bytes);
}

void *hms_message_clone(const void *message) {
    hms_buffer bytes = {0};
    hms_pack(message, &bytes);
    void *clone =
        hms_unpack(((const ProtobufCMessage *)message)->descriptor, bytes.data, bytes.size);
    assert(clone);
    hms_buffer_free(&bytes);
    return clone;
}

void hms_message_free(void *message) {
    protobuf_c_message_free_unpacked(message, NULL);
}

bool hms_messages_equal(const void *one, const void *other) {
    if (!one || !other)
        return one == other;
    hms_buffer a = {0}, b = {0};
    hms_pack(one, &a);
    hms_pack(other, &b);
    bool equal = a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
    hms_buffer_free(&a);
    hms_buffer_free(&b);
    return equal;
}

const void *hms_chosen(const void *message) {
    const ProtobufCMessageDescriptor *type = ((const ProtobufCMessage *)message)->descriptor;
    uint32_t choice;
    const void *body;
    memcpy(&choice, (const char *)message + type->fields[0].quantifier_offset, sizeof choice);
    memcpy(&body, (const char *)message + type->fields[0].offset, sizeof body);
    return choice ? body : NULL;
}

void hms_choose(void *message, const void *body) {
    const ProtobufCMessageDescriptor *type = ((ProtobufCMessage *)message)->descriptor;
    const ProtobufCFieldDescriptor *field = type->fields, *last = field + type->n_fields - 1;
    while (field < last && field->descriptor != ((const ProtobufCMessage *)body)->descriptor)
        field++;
    assert(field->descriptor == ((const ProtobufCMessage *)body)->descriptor);
    memcpy((char *)message + field->quantifier_offset, &field->id, sizeof field->id);
    memcpy((char *)message + field->offset, &body, sizeof body);
}

void *hms_message_replace(void *old, const void *source) {
    void *clone = source ? hms_message_clone(source) : NULL;
    hms_message_free(old);
    return clone;
}

void hms_set_text(char **field, const char *text) {
    char *copy = hms_copy_text(text ? text : "");
    if (*field != protobuf_c_empty_string)
        free(*field);
    *field = copy;
}

void *hms_array_replace(void *old, size_t *old_count, const void *source, size_t count,
                        size_t size) {
    void *copy = count ? hms_copy(source, count, size) : NULL;
    free(old);
    *old_count = count;
    return copy;
}

void *hms_array_append(void *old, size_t *old_count, const void *source, size_t count,
                       size_t size) {
    if (!count)
        return old;
    char *array = hms_grow(old, *old_count + count - 1, size);
    memcpy(array + *old_count * size, source, count * size);
    *old_count += count;
    return array;
}

void hms_bytes_take(ProtobufCBinaryData *field, hms_buffer *buffer) {
    free(field->data);
    *field = (ProtobufCBinaryData){buffer->size, (uint8_t *)buffer->data};
    *buffer = (hms_buffer){0};
}

static void *arena_allocate(void *context, size_t size) {
    hms_arena *arena = context;
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (size > ARENA_BLOCK - arena->used) {
        HMS_PUSH(arena->large, arena->n_large, hms_resize(NULL, size, 1));
        return arena->large[arena->n_large - 1];
    }
    if (!arena->block)
        arena->block = hms_resize(NULL, ARENA_BLOCK, 1);
    arena->used += size;
    return arena->block + arena->used - size;
}

static void arena_keep(void *context, void *memory) {
    (void)context, (void)memory;
}

void *hms_arena_unpack(hms_arena *arena, const ProtobufCMessageDescriptor *type, const void *bytes,
                       size_t size) {
    ProtobufCAllocator allocator = {arena_allocate, arena_keep, arena};
    return protobuf_c_message_unpack(type, &allocator, size, bytes);
}

void hms_arena_clear(hms_arena *arena) {
    while (arena->n_large)
        free(arena->large[--arena->n_large]);
    arena->used = 0;
}

void hms_arena_free(hms_arena *arena) {
    hms_arena_clear(arena);
    free(arena->large);
    free(arena->block);
    *arena = (hms_arena){0};
}
