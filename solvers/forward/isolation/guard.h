/* A small process that stands between a worker and its simulator, and runs one job at a time.
 *
 * It adopts every orphan of the job, so nothing outlives the job's first process, an order to stop,
 * or the worker's death. It has a session of its own, out of reach of the terminal's Ctrl-C. */
#ifndef HMS_GUARD_H
#define HMS_GUARD_H

#include "support/error.h"

typedef struct hms_guard hms_guard;

typedef struct {
    char *const *arguments;   /* NULL ends. The first is the program, looked up in PATH. */
    char *const *environment; /* NULL ends. */
    const char *folder;
    /* If set, it runs instead of a program, in a copy of the worker as it was when the guard was
     * made. Its result is the exit status. */
    int (*entry)(char *const *arguments);
} hms_invocation;

typedef enum {
    HMS_ENDING_EXITED,      /* `code` is the exit status. */
    HMS_ENDING_SIGNALLED,   /* `code` is the signal. */
    HMS_ENDING_NOT_STARTED, /* `code` is an errno. */
    HMS_ENDING_GUARD_LOST   /* Someone ended the guard itself; it takes no more jobs. */
} hms_ending_kind;

typedef struct {
    hms_ending_kind kind;
    int code;
} hms_ending;

/* Every job gets streams[3] as its standard input, output and error. The caller keeps them. */
hms_guard *hms_guard_new(const int streams[3], hms_error *error);
/* Ends a running job too. */
void hms_guard_destroy(hms_guard **guard);

/* Each start is followed by one hms_guard_wait(), which also tells of a start that failed. */
void hms_guard_start(hms_guard *guard, const hms_invocation *job);
/* Asks the job to end with SIGTERM, and shortly afterwards kills it. */
void hms_guard_stop(hms_guard *guard);
/* Returns once the job's whole tree is gone. */
hms_ending hms_guard_wait(hms_guard *guard);

/* Readable when hms_guard_wait() would not block, or when an idle guard is lost. */
int hms_guard_descriptor(const hms_guard *guard);

#endif
