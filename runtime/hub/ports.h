/* How the hub reaches the world, and what its owner tells it of the world. */
#ifndef HMS_HUB_PORTS_H
#define HMS_HUB_PORTS_H

#include <jansson.h>

#include "runtime/network/frame.h"
#include "support/error.h"

/* The numbers of a Jacobian at most. The store takes no larger value, and a frame not much more. */
enum { HMS_LARGEST_MATRIX = 120000000 };

/* A process, or what stands for one. */
typedef struct {
    uint64_t id; /* Not 0. */
    long pid;
    const char *host; /* Copied by the hub. */
} hms_peer;

/* Frames to and from one peer arrive in order; any but Work may arrive again later. `send` may
 * answer at once. */
typedef struct {
    void *context;
    /* A host for one agent. */
    bool (*acquire)(void *context, hms_peer *peer, hms_error *error);
    /* The hub has finished with that host, which may serve again. */
    void (*release)(void *context, uint64_t peer);
    void (*send)(void *context, uint64_t peer, const Hms__Frame *frame);
} hms_hub_ports;

typedef struct {
    void *context;
    double (*clock)(void *context);
    /* One line of the tap, with no line end, and its fields but for the time. May be NULL. */
    void (*observe)(void *context, const json_t *event, const char *line);
    /* Something that the user should hear of. May be NULL. */
    void (*warn)(void *context, const char *text);
} hms_hub_watchers;

typedef struct {
    bool ordered; /* One packet at a time, so that workers and clocks have no say in the search. */
    bool mortal;  /* Agents can die, so packets are kept for their successors. */
    bool unrecorded;      /* Makes no events. */
    bool retries;         /* Begins by making the failed calls again. */
    bool expects_workers; /* More may join, so having none that works is no failure. */
} hms_hub_options;

typedef enum {
    HMS_LOSS_LEFT,   /* It went away, or its link did. */
    HMS_LOSS_KILLED, /* From outside, as far as can be told. */
    HMS_LOSS_CRASHED /* By its own doing. */
} hms_loss;

typedef struct {
    uint64_t recorded;        /* Events, over all of the run's sessions. */
    uint64_t shown, withheld; /* The other, passing messages, while this hub was tapped. */
} hms_tap_counts;

#endif
