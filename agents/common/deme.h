/* A class of deme: what it proposes when the Master calls, and what it does with a grant. */
#ifndef HMS_DEME_H
#define HMS_DEME_H

#include "agents/common/agent.h"

/* Those that a class has no use for may be NULL. */
typedef struct {
    /* Answers a call, now or once it knows, with a proposal or a refusal. */
    void (*propose)(void *deme, const Hms__Talk *call);
    /* Begins what was accepted. It ends with hms_deme_inform(). */
    void (*work)(void *deme, const Hms__Talk *acceptance);
    void (*stand_down)(void *deme, const Hms__Talk *rejection);
    void (*take_answer)(void *deme, const Hms__Evaluated *answer);
    void (*hear_member)(void *deme, hms_address member, const Hms__Talk *talk);
} hms_deme_class;

/* The `handle` of a deme's agent class. */
void hms_deme_handle(const hms_deme_class *class, void *deme, hms_address from,
                     const Hms__Message *message);

void hms_deme_inform(const hms_context *context, uint64_t conversation, Hms__Action action,
                     const Hms__Report *report);

#endif
