/* Where a session's agents and workers run: in its own process, or in many. */
#ifndef HMS_BACKEND_H
#define HMS_BACKEND_H

#include <stdatomic.h>

#include "runtime/hosts/processes/processes.h"
#include "runtime/network/gate.h"

/* What the session lends a backend. */
typedef struct {
    uv_loop_t *loop;
    hms_processes *processes;
    const Hms__Problem *problem;
    const Hms__Options *options;
    const char *work_folder, *failure_folder; /* Absolute. */
    uv_async_t *wake;    /* Makes the session look for work; from any thread. */
    atomic_bool *cancel; /* Set by a signal to stop. */
    hms_gate *gate;      /* NULL unless the run listens. */
    /* The session's own, for a backend with a socket besides the children's; see
     * hms_processes_listener. */
    void *context;
    Hms__Answer *(*answer)(void *context, const Hms__Query *query);
    void (*settle)(void *context);
    void (*warn)(void *context, const char *text);
} hms_resources;

typedef struct {
    void *context;
    hms_hub_ports ports;
    hms_hub_options options;
    /* Brings the workers, before the hub starts. */
    void (*join)(void *context, hms_hub *hub);
    /* Does what is due, and returns whether it did anything. May be NULL. */
    bool (*work)(void *context);
    /* The children's news; see hms_processes_listener. NULL in a backend that has no
     * children. */
    void (*receive)(void *context, uint64_t child, const Hms__Frame *frame);
    void (*lose)(void *context, uint64_t child, hms_loss loss, const char *cause);
    /* The hub is gone by then. */
    void (*close)(void *context, Hms__Ending ending);
} hms_backend;

/* The resources must outlive the backend. */
bool hms_backend_open_inline(hms_backend *backend, const hms_resources *resources,
                             hms_error *error);
bool hms_backend_open_processes(hms_backend *backend, const hms_resources *resources,
                                hms_error *error);

/* How many workers a run has on its own machine. */
size_t hms_own_worker_count(const Hms__Problem *problem, const Hms__Options *options);

#endif
