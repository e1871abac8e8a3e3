/* The end of a call: checking its outputs, telling why it failed, and keeping the evidence. */
#ifndef HMS_FAILURE_H
#define HMS_FAILURE_H

#include "solvers/forward/model.h"
#include "support/buffer.h"

enum { HMS_FAILURES_KEPT = 5 };

/* What a call left behind. Any of it may be NULL. */
typedef struct {
    const char *folder; /* The worker's own copy of the model's files. */
    const hms_buffer *output;
    const hms_buffer *log;
} hms_evidence;

/* HMS_CALL_NOT_FINITE if an output that counts is NaN or infinite. */
hms_call_status hms_outputs_check(const hms_model_spec *spec, const double *y, hms_error *why);

/* Adds the last lines of text[size] to an error, as valid UTF-8 without control characters.
 * Returns false if there is nothing to add. */
bool hms_failure_quote(hms_error *why, const char *text, size_t size);

/* Returns the status. After a failure it adds the model's last words to `why`, and keeps the first
 * few failures of a run in numbered folders, which `why` then names. */
hms_call_status hms_failure_record(const hms_model_spec *spec, const hms_call *call,
                                   hms_call_status status, const hms_evidence *evidence,
                                   hms_error *why);

#endif
