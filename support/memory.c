#include "support/memory.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

size_t hms_memory_limit(void) {
    struct rlimit space = {RLIM_INFINITY, 0}, data = space;
    getrlimit(RLIMIT_AS, &space);
    getrlimit(RLIMIT_DATA, &data);
    rlim_t least = space.rlim_cur < data.rlim_cur ? space.rlim_cur : data.rlim_cur;
    return least == RLIM_INFINITY ? 0 : (size_t)least;
}

void hms_out_of_memory(size_t wanted) {
    char limit[96] = "";
    if (hms_memory_limit())
        snprintf(limit, sizeof limit, ", and a process is limited to %zu MB (ulimit -v or -d)",
                 hms_memory_limit() / 1000000);
    fprintf(stderr,
            "hms: out of memory: %zu MB more are needed%s; 'hms check' says what a run takes\n",
            wanted / 1000000 + 1, limit);
    _exit(1);
}

static void *checked(void *memory, size_t wanted) {
    if (!memory)
        hms_out_of_memory(wanted);
    return memory;
}

void *hms_alloc(size_t count, size_t size) {
    return checked(calloc(count ? count : 1, size ? size : 1), count * size);
}

void *hms_resize(void *memory, size_t count, size_t size) {
    return checked(reallocarray(memory, count ? count : 1, size ? size : 1), count * size);
}

void *hms_copy(const void *memory, size_t count, size_t size) {
    void *copy = hms_resize(NULL, count, size);
    return count && size ? memcpy(copy, memory, count * size) : copy;
}

char *hms_copy_text(const char *text) {
    return checked(strdup(text), 0);
}

char *hms_format(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return checked(length < 0 ? NULL : text, 0);
}

void *hms_grow(void *array, size_t count, size_t size) {
    if (array && malloc_usable_size(array) / size > count)
        return array;
    return hms_resize(array, count + count / 2 + 4, size);
}

void hms_remove_at(void *array, size_t *count, size_t index, size_t size) {
    char *element = (char *)array + index * size;
    memmove(element, element + size, (--*count - index) * size);
}
