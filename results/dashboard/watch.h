/* Serves a run's dashboard and keeps it up to date, until a signal comes. */
#ifndef HMS_DASHBOARD_WATCH_H
#define HMS_DASHBOARD_WATCH_H

#include <stdint.h>

#include "support/error.h"

/* Prints the URL. A companion also ends with its standard input; see companion.h. */
bool hms_dashboard_watch(const char *run, uint16_t port, bool is_companion, hms_error *error);

#endif
