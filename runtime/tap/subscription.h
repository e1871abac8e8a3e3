/* Follows a run's messages from its first event to its last, whether it is live or not.
 *
 * Recorded events are never missed: those that the feed did not bring come from the store. Passing
 * messages come only from the feed, and a line of type "missed" stands for those that did not. */
#ifndef HMS_SUBSCRIPTION_H
#define HMS_SUBSCRIPTION_H

#include "runtime/store/reader.h"

typedef struct {
    void *context;
    bool wants_passing; /* Without them, a local run is spared the work of showing them. */
    /* One JSON object, with no line end. */
    void (*take)(void *context, const char *line);
    /* Before each wait. Returns whether the listener wants more. */
    bool (*pause)(void *context);
} hms_listener;

/* Returns when the run is no longer live, or the listener has had enough. */
bool hms_subscribe(hms_reader *reader, const hms_listener *listener, hms_error *error);

/* Whether events of this type are kept in the store. */
bool hms_event_is_recorded(const char *type);

/* Whether a line of the tap has this type, without the cost of parsing it. */
bool hms_event_has_type(const char *line, const char *type);

/* The line's `t`, likewise. */
double hms_event_time(const char *line);

#endif
