/* Where a session's agents and workers run: in its own process, or in many. */
#ifndef HMS_VENUE_H
#define HMS_VENUE_H

#include <stdatomic.h>

#include "runtime/hosts/processes/crew.h"
#include "runtime/network/gate.h"

/* What the session lends a venue. */
typedef struct {
    uv_loop_t *loop;
    hms_crew *crew;
    const Hms__Problem *problem;
    const Hms__Options *options;
    const char *work_folder, *failure_folder; /* Absolute. */
    uv_async_t *wake;    /* Makes the session look for work; from any thread. */
    atomic_bool *cancel; /* Set by a signal to stop. */
    hms_gate *gate;      /* NULL unless the run listens. */
    /* The session's own, for a venue with a socket besides the crew's; see hms_crew_listener. */
    void *context;
    Hms__Answer *(*answer)(void *context, const Hms__Query *query);
    void (*settle)(void *context);
    void (*warn)(void *context, const char *text);
} hms_stage;

typedef struct {
    void *context;
    hms_hub_ports ports;
    hms_hub_options options;
    /* Brings the workers, before the hub starts. */
    void (*join)(void *context, hms_hub *hub);
    /* Does what is due, and returns whether it did anything. May be NULL. */
    bool (*work)(void *context);
    /* The crew's news; see hms_crew_listener. NULL in a venue that has no members. */
    void (*receive)(void *context, uint64_t member, const Hms__Frame *frame);
    void (*lose)(void *context, uint64_t member, hms_loss loss, const char *cause);
    /* The hub is gone by then. */
    void (*close)(void *context, Hms__Ending ending);
} hms_venue;

/* The stage must outlive the venue. */
bool hms_venue_open_inline(hms_venue *venue, const hms_stage *stage, hms_error *error);
bool hms_venue_open_processes(hms_venue *venue, const hms_stage *stage, hms_error *error);

/* How many workers a run has on its own machine. */
size_t hms_local_workers(const Hms__Problem *problem, const Hms__Options *options);

#endif
