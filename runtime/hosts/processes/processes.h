/* The processes that one hms has started on its own machine, and the private socket on which they,
 * and readers of the run, reach it. A child that ends or falls silent is reported as lost. */
#ifndef HMS_PROCESSES_H
#define HMS_PROCESSES_H

#include "runtime/hosts/processes/socket.h"
#include "runtime/hub/hub.h"

typedef struct hms_processes hms_processes;

typedef struct {
    void *context;
    void (*receive)(void *context, uint64_t child, const Hms__Frame *frame);
    void (*lose)(void *context, uint64_t child, hms_loss loss, const char *cause);
    /* Gives an owned answer to a reader's query. May be NULL. */
    Hms__Answer *(*answer)(void *context, const Hms__Query *query);
    /* After each burst of the calls above. */
    void (*settle)(void *context);
} hms_processes_listener;

/* No process is started until one is needed. */
hms_processes *hms_processes_new(uv_loop_t *loop, const hms_processes_listener *listener,
                                 hms_error *error);

/* Returns when every child has ended. */
void hms_processes_destroy(hms_processes **processes);

const char *hms_processes_endpoint(const hms_processes *processes);

/* A child with nothing to do: one that was released, or a new one. Ids count from 1. */
bool hms_processes_acquire(hms_processes *processes, hms_peer *peer, hms_error *error);
void hms_processes_release(hms_processes *processes, uint64_t id);

/* How many children have failed before they could connect, as they do for lack of threads. */
uint64_t hms_processes_stillborn(const hms_processes *processes);

/* Kills a child that is of no more use. It is not reported as lost. */
void hms_processes_dismiss(hms_processes *processes, uint64_t id);

/* Frames wait for a child that has yet to connect. */
void hms_processes_send(hms_processes *processes, uint64_t id, const Hms__Frame *frame);

#endif
