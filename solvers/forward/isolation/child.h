/* A model's process as its worker sees it: started under a guard, fed, heard and timed. */
#ifndef HMS_CHILD_H
#define HMS_CHILD_H

#include "solvers/forward/isolation/guard.h"
#include "solvers/forward/model.h"
#include "support/buffer.h"

typedef struct hms_child hms_child;

typedef enum {
    HMS_CHILD_ANSWERS, /* It reads requests on standard input and answers on standard output. */
    HMS_CHILD_PRINTS,  /* It gets no input, and its standard output is its result. */
    HMS_CHILD_LOGS     /* It gets no input, and both of its streams are only a log. */
} hms_child_role;

typedef enum {
    HMS_CHILD_SPOKE, /* There is more output. Only a child that answers tells so. */
    HMS_CHILD_ENDED,
    HMS_CHILD_LATE,
    HMS_CHILD_CANCELLED,
    HMS_CHILD_FLOODED /* Its output is far more than any result could be. */
} hms_child_event;

/* Starts the guard. The spec must outlive the child. */
hms_child *hms_child_new(const hms_model_spec *spec, hms_child_role role, hms_error *error);
/* A child that answers first gets the end of its input, and a moment to leave by itself. */
void hms_child_destroy(hms_child **child);

/* Empties the output and the log. A job's NULL environment stands for the user's own. */
bool hms_child_start(hms_child *child, const hms_invocation *job, hms_error *error);
/* Whether it was started and has not ended since. Not for use in the middle of a call. */
bool hms_child_is_running(hms_child *child);
/* Returns once its whole tree is gone. */
void hms_child_stop(hms_child *child);

/* The bytes are written while waiting. */
void hms_child_send(hms_child *child, const void *bytes, size_t size);
bool hms_child_has_unread_input(const hms_child *child);
void hms_child_end_input(hms_child *child);

/* For deadlines. It stands still while the job is suspended. */
double hms_child_clock(void);
/* On that clock, for a call that begins now. Infinite without a time limit. */
double hms_child_deadline(const hms_child *child);
hms_child_event hms_child_wait(hms_child *child, double deadline);

/* Its standard output so far. The caller takes out what it has used. */
hms_buffer *hms_child_output(hms_child *child);
/* The end of its standard error, which the caller may empty or add to. */
hms_buffer *hms_child_log(hms_child *child);
/* After HMS_CHILD_ENDED. */
hms_ending hms_child_end(const hms_child *child);

/* Ends a call that an event has cut short: stops the child, and says what happened. */
hms_call_status hms_child_fail(hms_child *child, hms_child_event event, hms_error *why);

#endif
