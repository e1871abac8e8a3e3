/* The guard's own side, and what it and the worker say to each other. See guard.h. */
#ifndef HMS_GUARD_PROCESS_H
#define HMS_GUARD_PROCESS_H

#include <stdatomic.h>
#include <stddef.h>

/* Followed by `size` bytes of NUL-ended texts: the folder, the arguments, the environment.
 * An order of size 0 stops the running job. Each job is answered with an hms_ending. */
typedef struct {
    size_t size;
    size_t n_arguments;
    size_t n_variables;
    int (*entry)(char *const *arguments);
} hms_guard_order;

/* To be called straight after fork(), with every signal blocked. `group` lies in shared memory and
 * holds the running job's process group, or 0. */
_Noreturn void hms_guard_process(int channel, const int streams[3], atomic_int *group);

#endif
