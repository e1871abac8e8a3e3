#include "solvers/forward/kinds/library_host.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"

bool hms_library_load(const char *path, hms_library *library, hms_error *error) {
    /* The library gets the process's locale, which it may set; hms keeps to its thread's own. */
    locale_t own = uselocale(LC_GLOBAL_LOCALE);
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    uselocale(own);
    if (!handle)
        return hms_fail_key(error, "library", "cannot load the library: %s", dlerror());
    *library =
        (hms_library){.handle = handle,
                      .evaluate = (hms_library_function *)dlsym(handle, "hms_model_evaluate"),
                      .jacobian = (hms_library_function *)dlsym(handle, "hms_model_jacobian"),
                      .has_threads = dlsym(handle, "omp_get_max_threads") != NULL};
    if (library->evaluate)
        return true;
    dlclose(handle);
    *library = (hms_library){0};
    return hms_fail_key(error, "library",
                        "%s does not export hms_model_evaluate; in C++ declare it extern \"C\", in "
                        "Fortran bind(C)",
                        path);
}

size_t hms_library_result_count(const hms_library_request *request) {
    return request->wants_jacobian ? request->m * request->n : request->m;
}

int hms_library_call(const hms_library *library, const hms_library_request *request,
                     const double *x, double *result) {
    hms_library_function *function =
        request->wants_jacobian ? library->jacobian : library->evaluate;
    double unset = request->wants_jacobian ? 0 : NAN;
    for (size_t i = 0, count = hms_library_result_count(request); i < count; i++)
        result[i] = unset;
    locale_t own = uselocale(LC_GLOBAL_LOCALE);
    int status = function ? function(x, request->n, request->accuracy, result, request->m) : -1;
    uselocale(own);
    return status;
}

static bool read_exactly(int descriptor, void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = TEMP_FAILURE_RETRY(read(descriptor, (char *)bytes + done, size - done));
        if (count <= 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

static bool serve_one(const hms_library *library, int requests, int answers) {
    hms_library_request request;
    if (!read_exactly(requests, &request, sizeof request))
        return false;
    size_t count = hms_library_result_count(&request);
    /* The status goes just before the results, so that one write sends both. */
    double *x = hms_alloc(request.n + 1 + count, sizeof *x), *result = x + request.n + 1;
    bool served = read_exactly(requests, x, request.n * sizeof *x);
    if (served) {
        int status = hms_library_call(library, &request, x, result);
        char *answer = memcpy((char *)result - sizeof status, &status, sizeof status);
        served = hms_write_all(answers, answer, sizeof status + count * sizeof *result);
    }
    free(x);
    return served;
}

/* The exit handlers and open files that this process inherited belong to the worker. */
static void leave_at_once(int status, void *unused) {
    (void)unused;
    fflush(stdout);
    _exit(status);
}

/* OpenBLAS was loaded with hms itself, and read the environment then. */
static void use_given_threads(void) {
    void (*set_threads)(int);
    *(void **)&set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    const char *count = getenv("OPENBLAS_NUM_THREADS");
    if (set_threads && count)
        set_threads((int)strtol(count, NULL, 10));
}

int hms_library_host(char *const *arguments) {
    int requests = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3);
    int answers = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
    /* What the library prints goes to the log, and it has nothing to read. */
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    __fpurge(stdout);
    static char line[BUFSIZ];
    setvbuf(stdout, line, _IOLBF, sizeof line);
    on_exit(leave_at_once, NULL);

    use_given_threads();
    hms_library library = {0};
    hms_library_greeting greeting = {0};
    greeting.loaded = hms_library_load(arguments[0], &library, &greeting.error);
    greeting.has_jacobian = library.jacobian != NULL;
    greeting.has_threads = library.has_threads;
    if (!hms_write_all(answers, &greeting, sizeof greeting) || !library.handle)
        return 1;
    while (serve_one(&library, requests, answers))
        continue;
    dlclose(library.handle);
    return 0;
}
