/* Keeps a number of a crew's members at work as solver workers, and replaces those that die. */
#ifndef HMS_STAFF_H
#define HMS_STAFF_H

#include "runtime/hosts/processes/crew.h"

typedef struct hms_staff hms_staff;

typedef struct {
    const Hms__Problem *problem;
    const char *work_folder, *failure_folder; /* Absolute. */
} hms_workplace;

typedef struct {
    void *context;
    /* A member is about to become a worker. Returns its number, from 1. */
    uint32_t (*hire)(void *context, const hms_peer *peer);
    /* A worker cannot be had. */
    void (*give_up)(void *context, const char *why);
} hms_staff_listener;

/* The workers for this machine: as asked, else one a core. None if the model is a service. */
size_t hms_staff_size(const Hms__Problem *problem, bool is_asked, size_t asked);

/* Hires them at once. The crew, and what the workplace points to, must outlive its use. */
hms_staff *hms_staff_new(hms_crew *crew, size_t size, const hms_workplace *workplace,
                         const hms_staff_listener *listener);
void hms_staff_destroy(hms_staff **staff);

/* To be told of every frame from a member, and of every member that is lost. */
void hms_staff_hear(hms_staff *staff, uint64_t member, const Hms__Frame *frame);
void hms_staff_replace(hms_staff *staff, uint64_t member, const char *cause);

#endif
