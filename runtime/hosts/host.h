/* Runs one agent at a time: frames from the hub in, steps out. It does no I/O, so a process, the
 * inline scheduler and the simulation all use it. */
#ifndef HMS_HOST_H
#define HMS_HOST_H

#include "runtime/network/frame.h"

typedef struct hms_host hms_host;

hms_host *hms_host_new(void);
void hms_host_destroy(hms_host **host);

/* Returns the answer, valid until the next call, or NULL if the frame needs none. Repeated frames,
 * and those for an earlier agent, change nothing. */
const Hms__Frame *hms_host_take(hms_host *host, const Hms__Frame *frame);

/* The last answer is no longer needed: frees it if it was large. */
void hms_host_trim(hms_host *host);

#endif
