/* An agent is a message in, messages out. It has no socket, clock or global, so the same state and
 * the same messages always give the same answers. The hub relies on that to replace a dead one. */
#ifndef HMS_AGENT_H
#define HMS_AGENT_H

#include "agents/common/address.h"
#include "agents/common/packing.h"
#include "agents/common/setup.h"
#include "proto/states.pb-c.h"
#include "support/random.h"

/* An agent's surroundings, which its host keeps for as long as it lives. */
typedef struct {
    hms_address self;
    const Hms__Setup *setup;
    const hms_space *space;
    void *host;
    void (*post)(void *host, hms_address to, const Hms__Message *message); /* Copies it. */
    uint64_t cache_hits; /* The Objective agent counts them here, and the host reports them. */
    hms_error *fault;    /* Filled if its state cannot be read. The host then ends the run. */
} hms_context;

/* The reverse of HMS_STORE. An empty field leaves the object as it is. */
#define HMS_RESTORE(context, field, function, object)                                              \
    do {                                                                                           \
        hms_archive reader_ = hms_archive_reader((field).data, (field).len);                       \
        if ((field).len)                                                                           \
            (function)((object), &reader_);                                                        \
        hms_archive_end(&reader_, (context)->fault);                                               \
    } while (0)

typedef struct {
    const char *role; /* As the tap calls it. */
    const ProtobufCMessageDescriptor *state_type;
    /* Takes over an owned state. */
    void *(*restore)(hms_context *context, void *state);
    void (*handle)(void *agent, hms_address from, const Hms__Message *message);
    /* The state, brought up to date. */
    const void *(*save)(void *agent);
    void (*destroy)(void *agent);
} hms_agent_class;

extern const hms_agent_class hms_master_agent, hms_objective_agent, hms_evolutionary_agent,
    hms_sampling_agent, hms_sites_agent, hms_local_agent, hms_computational_agent,
    hms_ensemble_agent, hms_posterior_agent, hms_review_agent;

/* NULL for a role that this release does not know. */
const hms_agent_class *hms_agent_class_of(Hms__Role role);

/* Wraps one of the bodies that a Message can have. */
Hms__Message hms_message_with(const void *body);

void hms_send(const hms_context *context, hms_address to, const void *body);
void hms_send_signal(const hms_context *context, hms_address to, Hms__Signal__Kind kind);
void hms_send_spawn(const hms_context *context, hms_address agent, Hms__Role role,
                    hms_address parent, const void *state);
void hms_send_dismiss(const hms_context *context, hms_address agent, bool pause);
void hms_send_halt(const hms_context *context, Hms__Ending ending, double unseen);

/* The next message of a conversation, for the caller to fill in further. */
Hms__Talk hms_talk(Hms__Talk__Act act, uint64_t conversation, Hms__Action action);

/* The stream of this agent's place in the tree. */
hms_random hms_context_random(const hms_context *context);

#endif
