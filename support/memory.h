/* Allocation that never returns NULL: a process that is out of memory ends, and its run resumes.
 * Everything here is released with free(). */
#ifndef HMS_MEMORY_H
#define HMS_MEMORY_H

#include <stddef.h>
#include <stdlib.h>

#define HMS_COUNT(array) (sizeof(array) / sizeof *(array))

/* The bytes that `ulimit` allows a process; 0 for any number. */
size_t hms_memory_limit(void);

/* Says so, and ends the process. */
_Noreturn void hms_out_of_memory(size_t wanted);

/* Zeroed. */
void *hms_alloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *hms_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
void *hms_copy(const void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *hms_copy_text(const char *text) __attribute__((returns_nonnull));
char *hms_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* Makes room for element number `count` of an array that has no capacity of its own. */
void *hms_grow(void *array, size_t count, size_t size) __attribute__((returns_nonnull));

/* Appends to any malloc'ed array, or NULL, in amortised constant time. */
#define HMS_PUSH(array, count, ...)                                                                \
    do {                                                                                           \
        (array) = hms_grow((array), (count), sizeof *(array));                                     \
        (array)[(count)] = (__VA_ARGS__);                                                          \
        (count)++;                                                                                 \
    } while (0)

/* Takes element `index` out of an array and keeps the order of the rest. */
void hms_remove_at(void *array, size_t *count, size_t index, size_t size);
#define HMS_REMOVE(array, count, index) hms_remove_at((array), &(count), (index), sizeof *(array))

#endif
