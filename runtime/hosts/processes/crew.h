/* The processes that one hms has started on its own machine, and the private socket on which they,
 * and readers of the run, reach it. A member that ends or falls silent is reported as lost. */
#ifndef HMS_CREW_H
#define HMS_CREW_H

#include "runtime/hosts/processes/socket.h"
#include "runtime/hub/hub.h"

typedef struct hms_crew hms_crew;

typedef struct {
    void *context;
    void (*receive)(void *context, uint64_t member, const Hms__Frame *frame);
    void (*lose)(void *context, uint64_t member, hms_loss loss, const char *cause);
    /* Gives an owned answer to a reader's query. May be NULL. */
    Hms__Answer *(*answer)(void *context, const Hms__Query *query);
    /* After each burst of the calls above. */
    void (*settle)(void *context);
} hms_crew_listener;

/* No process is started until one is needed. */
hms_crew *hms_crew_new(uv_loop_t *loop, const hms_crew_listener *listener, hms_error *error);

/* Returns when every member has ended. */
void hms_crew_destroy(hms_crew **crew);

const char *hms_crew_endpoint(const hms_crew *crew);

/* A member with nothing to do: one that was released, or a new one. Ids count from 1. */
bool hms_crew_acquire(hms_crew *crew, hms_peer *peer, hms_error *error);
void hms_crew_release(hms_crew *crew, uint64_t id);

/* Kills a member that is of no more use. It is not reported as lost. */
void hms_crew_dismiss(hms_crew *crew, uint64_t id);

/* Frames wait for a member that has yet to connect. */
void hms_crew_send(hms_crew *crew, uint64_t id, const Hms__Frame *frame);

#endif
