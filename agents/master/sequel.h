/* The demes that follow the search. A part of the budget is kept for them. When the search has
 * ended or has had its share, the Objective agent holds it back, and they are called in turn. What
 * they leave goes back to the search, whatever its schedule. */
#ifndef HMS_MASTER_SEQUEL_H
#define HMS_MASTER_SEQUEL_H

#include "agents/master/master.h"

typedef struct {
    const char *engine;
    Hms__Action action;
    bool takes_all; /* It may spend all that is left, and not only its claim. */
    /* The evaluations to keep for it. */
    uint64_t (*claim)(const hms_master *master);
    bool (*is_due)(const hms_master *master);
    void (*take_report)(hms_master *master, const Hms__Report *report);
} hms_follower;

/* In the order of their turns, up to one with no engine. */
extern const hms_follower hms_followers[];

/* Notes where a local search of the finest level stands, for the followers that it makes due. */
void hms_followers_note(hms_master *master, const Hms__Individual *individual);

/* Sets the reserve anew, unless the search is being held back. */
void hms_sequel_reserve(hms_master *master);

/* Whether the search is to start nothing: it has ended, or is being held back. */
bool hms_sequel_has_floor(const hms_master *master);

/* The search has ended. The run does, once the followers that are due have had their turns. */
void hms_sequel_end_search(hms_master *master, Hms__Ending ending, double unseen);

/* Holds the search back at once, if a follower is due. */
void hms_sequel_make_way(hms_master *master);

/* Returns whether the message was for the sequel. */
bool hms_sequel_handle(hms_master *master, hms_address from, const Hms__Message *message);

#endif
