/* The processes that a node lends to one run. Workers outlast a lost hub: they finish what they
 * have, and their results are kept until a hub has stored them. Hosts of agents do not: the hub
 * will have placed their agents elsewhere. */
#ifndef HMS_NODE_PROCESSES_H
#define HMS_NODE_PROCESSES_H

#include "proto/network.pb-c.h"
#include "runtime/hosts/processes/worker_group.h"

typedef struct hms_node_processes hms_node_processes;

typedef struct {
    hms_worker_setup worker_setup;
    size_t workers, agents;
    size_t largest_message;
    void *context;
    void (*send)(void *context, const void *body); /* Of an envelope, to the hub. */
} hms_node_processes_plan;

/* Starts the workers. What the plan points to must outlive it. */
hms_node_processes *hms_node_processes_new(uv_loop_t *loop, const hms_node_processes_plan *plan,
                                           hms_error *error);
/* Returns when all of its processes have ended. */
void hms_node_processes_destroy(hms_node_processes **node_processes);

/* Sends the Join, with which the hub takes the node in afresh. */
void hms_node_processes_join(hms_node_processes *node_processes, uint64_t node);

void hms_node_processes_deliver(hms_node_processes *node_processes, const Hms__Relay *relay);

/* The hub has stored the results up to this serial. */
void hms_node_processes_acknowledge(hms_node_processes *node_processes, uint64_t serial);

/* NULL as long as it is of use; else why no worker can run the model. */
const char *hms_node_processes_failure(const hms_node_processes *node_processes);

#endif
