/* The processes that a node lends to one run. Workers outlast a lost hub: they finish what they
 * have, and their results are kept until a hub has stored them. Hosts of agents do not: the hub
 * will have placed their agents elsewhere. */
#ifndef HMS_SHIFT_H
#define HMS_SHIFT_H

#include "proto/network.pb-c.h"
#include "runtime/hosts/processes/staff.h"

typedef struct hms_shift hms_shift;

typedef struct {
    hms_workplace workplace;
    size_t workers, agents;
    size_t largest_message;
    void *context;
    void (*send)(void *context, const void *body); /* Of an envelope, to the hub. */
} hms_shift_plan;

/* Starts the workers. What the plan points to must outlive it. */
hms_shift *hms_shift_new(uv_loop_t *loop, const hms_shift_plan *plan, hms_error *error);
/* Returns when all of its processes have ended. */
void hms_shift_destroy(hms_shift **shift);

/* Begins a stay with the hub: sends the Join. */
void hms_shift_join(hms_shift *shift, uint64_t node);

void hms_shift_deliver(hms_shift *shift, const Hms__Relay *relay);

/* The hub has stored the results up to this serial. */
void hms_shift_acknowledge(hms_shift *shift, uint64_t serial);

/* NULL as long as it is of use; else why no worker can run the model. */
const char *hms_shift_failure(const hms_shift *shift);

#endif
