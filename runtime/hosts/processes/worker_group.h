/* Keeps a number of children at work as solver workers, and replaces those
 * that die. */
#ifndef HMS_WORKER_GROUP_H
#define HMS_WORKER_GROUP_H

#include <stdatomic.h>

#include "runtime/hosts/processes/processes.h"

typedef struct hms_worker_group hms_worker_group;

typedef struct {
    const Hms__Problem *problem;
    const char *work_folder, *failure_folder; /* Absolute. */
    const atomic_bool *cancel;                /* Ends the copying of the model's files. Or NULL. */
} hms_worker_setup;

typedef struct {
    void *context;
    /* A child is about to become a worker. Returns its number, from 1. */
    uint32_t (*add)(void *context, const hms_peer *peer);
    /* A worker cannot be had. */
    void (*give_up)(void *context, const char *why);
} hms_worker_group_listener;

/* The workers for this machine: as asked, else one for each core, or for each `model.threads`
 * cores. None if the model is a service. */
size_t hms_worker_group_size(const Hms__Problem *problem, bool is_asked, size_t asked);

/* Each one's share of this machine's processors. */
size_t hms_threads_a_worker(size_t workers);

/* Takes the snapshot of the model's files, and starts them. The processes, and what the setup
 * points to, must outlive its use. */
hms_worker_group *hms_worker_group_new(hms_processes *processes, size_t size,
                                       const hms_worker_setup *worker_setup,
                                       const hms_worker_group_listener *listener);
void hms_worker_group_destroy(hms_worker_group **worker_group);

/* To be told of every frame from a child, and of every child that is lost. */
void hms_worker_group_hear(hms_worker_group *worker_group, uint64_t child, const Hms__Frame *frame);
void hms_worker_group_replace(hms_worker_group *worker_group, uint64_t child, const char *cause);

#endif
