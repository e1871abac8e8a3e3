/* Saves and restores an object's state through one function that lists its fields.
 *
 * The same calls write when the archive was made by hms_archive_writer() and read when it was made
 * by hms_archive_reader(). Reading is strict: each field must come in its turn, with its name, type
 * and size. After the first mismatch nothing more is read, and hms_archive_end() tells of it. */
#ifndef HMS_ARCHIVE_H
#define HMS_ARCHIVE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "support/buffer.h"
#include "support/error.h"

typedef struct {
    hms_buffer *output; /* NULL when reading. */
    const char *input;
    size_t remaining;
    char mismatch[160]; /* Empty while all is well. */
} hms_archive;

/* The type of a field's elements. Structs are told apart only by their size. */
typedef struct {
    uint32_t kind, size;
} hms_archive_type;

#define HMS_ARCHIVE_TYPE(value)                                                                    \
    ((hms_archive_type){_Generic((value), double : 1, bool : 2, int : 3, unsigned : 4, long : 5,   \
                                 unsigned long : 6, default : 0),                                  \
                        sizeof(value)})

hms_archive hms_archive_writer(hms_buffer *output);
hms_archive hms_archive_reader(const void *bytes, size_t size);
bool hms_archive_reading(const hms_archive *archive);

/* Fails if a field did not match, or some were not read. The object is then fit only to be freed.
 */
bool hms_archive_end(const hms_archive *reader, hms_error *error);

/* A hash of the names, types and sizes of the fields in an archive's bytes, but not their values.
 */
uint64_t hms_archive_layout(const void *bytes, size_t size);

/* Memory that the object already has. It must hold no pointers. */
void hms_archive_fixed(hms_archive *archive, const char *name, void *elements, size_t count,
                       hms_archive_type type);

/* A malloc'ed array of varying length. Returns the array, which reading may have moved. */
void *hms_archive_growing(hms_archive *archive, const char *name, void *array, size_t *count,
                          hms_archive_type type);

/* The same for rows of `size` bytes. */
void *hms_archive_array(hms_archive *archive, const char *name, void *array, size_t *count,
                        size_t size);

#define HMS_ARCHIVE(archive, name, value)                                                          \
    hms_archive_fixed(archive, name, &(value), 1, HMS_ARCHIVE_TYPE(value))
#define HMS_ARCHIVE_FIXED(archive, name, array, count)                                             \
    hms_archive_fixed(archive, name, array, count, HMS_ARCHIVE_TYPE(*(array)))
#define HMS_ARCHIVE_GROWING(archive, name, array, count)                                           \
    ((array) = hms_archive_growing(archive, name, array, &(count), HMS_ARCHIVE_TYPE(*(array))))

#endif
