/* The memory and disk that a run will need, apart from the model's own. They are estimates, fitted
 * to `tests/bench/runtime.py size`. */
#ifndef HMS_NEEDS_H
#define HMS_NEEDS_H

#include "proto/problem.pb-c.h"
#include "support/error.h"
#include "support/json.h"

/* In bytes. */
typedef struct {
    double jacobian;        /* 0 if the strategy forms none. */
    double memory;          /* Of the largest process. */
    double disk_each, disk; /* An evaluation; and the whole budget, or NaN if there is none. */
} hms_needs;

hms_needs hms_needs_of(const Hms__Problem *problem);

/* Fails for a problem whose Jacobian could be neither sent nor stored. */
bool hms_needs_can_be_met(const Hms__Problem *problem, hms_error *error);

/* A sentence, which the caller frees. */
char *hms_needs_text(const hms_needs *needs);
json_t *hms_needs_json(const hms_needs *needs);

/* The same sentence, if the needs are large, with a word on what this machine and the folder's disk
 * lack; else NULL. */
char *hms_needs_notice(const Hms__Problem *problem, const char *folder);

#endif
