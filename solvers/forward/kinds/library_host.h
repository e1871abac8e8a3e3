/* Loading a model's shared library, here or in a process of its own that serves calls to it. */
#ifndef HMS_LIBRARY_HOST_H
#define HMS_LIBRARY_HOST_H

#include <stddef.h>

#include "support/error.h"

typedef int hms_library_function(const double *x, size_t n, double accuracy, double *y, size_t m);

typedef struct {
    void *handle;
    hms_library_function *evaluate;
    hms_library_function *jacobian; /* Or NULL. */
    bool has_threads;               /* It uses OpenMP. */
} hms_library;

bool hms_library_load(const char *path, hms_library *library, hms_error *error);

/* Followed by x[n] on its way to the host. */
typedef struct {
    size_t n, m;
    size_t wants_jacobian;
    double accuracy;
} hms_library_request;

size_t hms_library_result_count(const hms_library_request *request);

/* Returns the library's own status. An output that it leaves alone is NaN. */
int hms_library_call(const hms_library *library, const hms_library_request *request,
                     const double *x, double *result);

/* The host's first words. It answers each request with an int, the status, and then the results. */
typedef struct {
    bool loaded, has_jacobian, has_threads;
    hms_error error;
} hms_library_greeting;

/* The host process: serves the library at arguments[0] over standard input and output. */
int hms_library_host(char *const *arguments);

#endif
