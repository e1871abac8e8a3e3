/* The dashboard of `--watch`: a process of its own, so that no page can hold the run up. It lives
 * until its standard input ends. */
#ifndef HMS_COMPANION_H
#define HMS_COMPANION_H

#include <stdint.h>

#include "support/error.h"

#define HMS_COMPANION_COMMAND "companion"

typedef struct hms_companion hms_companion;

/* Returns once it listens. Port 0 takes a free one. */
hms_companion *hms_companion_start(const char *run, uint16_t port, hms_error *error);

const char *hms_companion_url(const hms_companion *companion);

/* After the run's folder is closed. Returns when open pages have been shown the end. */
void hms_companion_stop(hms_companion **companion);

#endif
