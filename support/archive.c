#include "support/archive.h"

#include <stdio.h>
#include <string.h>

#include "support/memory.h"
#include "support/random.h"

typedef struct {
    uint64_t name; /* Hashed. */
    hms_archive_type type;
    uint64_t count;
} field_header;

hms_archive hms_archive_writer(hms_buffer *output) {
    return (hms_archive){.output = output};
}

hms_archive hms_archive_reader(const void *bytes, size_t size) {
    return (hms_archive){.input = bytes, .remaining = size};
}

bool hms_archive_reading(const hms_archive *archive) {
    return !archive->output;
}

bool hms_archive_end(const hms_archive *reader, hms_error *error) {
    if (*reader->mismatch)
        return hms_fail(error, HMS_FAILED, "%s", reader->mismatch);
    return !reader->remaining || hms_fail(error, HMS_FAILED, "it has fields that are not known");
}

static void write_field(hms_archive *archive, const char *name, const void *elements, size_t count,
                        hms_archive_type type) {
    field_header header = {hms_hash(name, strlen(name), 0), type, count};
    hms_buffer_add(archive->output, &header, sizeof header);
    hms_buffer_add(archive->output, elements, count * type.size);
}

/* Moves past the next field and returns its elements, or NULL if no whole field is left. */
static const char *next_field(hms_archive *archive, field_header *header) {
    if (archive->remaining < sizeof *header)
        return NULL;
    memcpy(header, archive->input, sizeof *header);
    size_t room = archive->remaining - sizeof *header;
    if (!header->type.size || header->count > room / header->type.size)
        return NULL;
    const char *elements = archive->input + sizeof *header;
    archive->input = elements + header->count * header->type.size;
    archive->remaining = room - header->count * header->type.size;
    return elements;
}

uint64_t hms_archive_layout(const void *bytes, size_t size) {
    hms_archive reader = hms_archive_reader(bytes, size);
    uint64_t hash = 0;
    for (field_header header; next_field(&reader, &header);)
        hash = hms_hash(&header, sizeof header, hash);
    return hash;
}

/* *count is the number of elements wanted, or SIZE_MAX for any, and gets the number found. */
static const char *read_field(hms_archive *archive, const char *name, hms_archive_type type,
                              size_t *count) {
    if (*archive->mismatch)
        return NULL;
    field_header header;
    const char *elements = next_field(archive, &header), *fault = NULL;
    if (!elements || header.name != hms_hash(name, strlen(name), 0))
        fault = "is missing";
    else if (header.type.kind != type.kind)
        fault = "has another type";
    else if (header.type.size != type.size || (*count != SIZE_MAX && header.count != *count))
        fault = "has another size";
    if (fault) {
        snprintf(archive->mismatch, sizeof archive->mismatch, "the field '%s' %s", name, fault);
        return NULL;
    }
    *count = header.count;
    return elements;
}

void hms_archive_fixed(hms_archive *archive, const char *name, void *elements, size_t count,
                       hms_archive_type type) {
    if (archive->output) {
        write_field(archive, name, elements, count, type);
        return;
    }
    const char *stored = read_field(archive, name, type, &count);
    if (stored && count)
        memcpy(elements, stored, count * type.size);
}

void *hms_archive_growing(hms_archive *archive, const char *name, void *array, size_t *count,
                          hms_archive_type type) {
    if (archive->output) {
        write_field(archive, name, array, *count, type);
        return array;
    }
    size_t stored_count = SIZE_MAX;
    const char *stored = read_field(archive, name, type, &stored_count);
    if (!stored)
        return array;
    free(array);
    *count = stored_count;
    return hms_copy(stored, *count, type.size);
}

void *hms_archive_array(hms_archive *archive, const char *name, void *array, size_t *count,
                        size_t size) {
    return hms_archive_growing(archive, name, array, count, (hms_archive_type){0, (uint32_t)size});
}
