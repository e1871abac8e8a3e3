/* Tells a slow built-in model when to give up a run. */
#ifndef HMS_INTERRUPTION_H
#define HMS_INTERRUPTION_H

#include <stdatomic.h>

#include "support/error.h"

typedef struct {
    const atomic_bool *cancel; /* Or NULL. */
    double deadline;           /* By hms_interruption_clock(); 0 for none. */
} hms_interruption;

/* It stands still while the job is suspended. */
double hms_interruption_clock(void);

bool hms_interruption_cancelled(const hms_interruption *interruption);
bool hms_interruption_overdue(const hms_interruption *interruption);

/* Fails once either is so. NULL never interrupts. */
bool hms_uninterrupted(const hms_interruption *interruption, hms_error *error);

#endif
