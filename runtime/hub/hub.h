/* The hub: every message crosses it. It routes packets, places agents and replaces those that die,
 * keeps the workers fed, and journals what must not be lost.
 *
 * Like an agent it does no I/O of its own: processes, sockets and time come through its ports. Its
 * owner reports what happens, and then calls hms_hub_work() until that has nothing left to do.
 *
 * Each part keeps its own state, and calls only those after it: hub, checkpoint, then pool, blame,
 * streak, outage, tasks, supervisor and limits, then rows, events, records, ending and packets. */
#ifndef HMS_HUB_H
#define HMS_HUB_H

#include "runtime/hub/ports.h"
#include "runtime/store/journal.h"

typedef struct hms_hub hms_hub;

/* The problem and the journal must outlive it. */
hms_hub *hms_hub_new(const Hms__Problem *problem, hms_journal *journal,
                     const hms_hub_options *options, const hms_hub_ports *ports,
                     const hms_hub_watchers *watchers);
void hms_hub_destroy(hms_hub **hub);

/* Carries on from the store's last checkpoint, or begins if there is none. */
void hms_hub_start(hms_hub *hub);

/* The worker gets work once it has sent Ready. Returns its number: the lowest that is free. */
uint32_t hms_hub_add_worker(hms_hub *hub, const hms_peer *peer);

/* Those that are not set aside, and the seconds of their longest call so far. */
size_t hms_hub_workers(const hms_hub *hub);
double hms_hub_longest_call(const hms_hub *hub);

/* The model's last words if some worker is set aside; else NULL. */
const char *hms_hub_why_set_aside(const hms_hub *hub);

/* A worker that has just joined is still busy with work from before: nobody else gets that. */
void hms_hub_credit(hms_hub *hub, uint64_t peer, const Hms__Work *work);

/* Starts no evaluation for this long, so that those who may have it already can say so. */
void hms_hub_hold_work(hms_hub *hub, double seconds);

/* From now on this is asked first for a host, with the ports' context; but never for the Master or
 * the Objective agent, which talk the most. It may decline. */
void hms_hub_use_remote_hosts(hms_hub *hub, bool (*acquire)(void *context, hms_peer *peer));

/* The number of the journal's newest record, and whether a record has been committed. */
uint64_t hms_hub_last_record(const hms_hub *hub);
bool hms_hub_is_safe(const hms_hub *hub, uint64_t record);

void hms_hub_receive(hms_hub *hub, uint64_t peer, const Hms__Frame *frame);

/* A peer is gone. Its agent is placed again, or its work handed to another. */
void hms_hub_lose(hms_hub *hub, uint64_t peer, hms_loss loss, const char *cause);

/* Does a bounded share of what is due, and returns whether there is more. Call it after the journal
 * has committed too, and a few times a second. */
bool hms_hub_work(hms_hub *hub);

/* Begins to end the run. `message` says why it failed, or is NULL. */
void hms_hub_stop(hms_hub *hub, Hms__Ending ending, const char *message);
bool hms_hub_is_ending(const hms_hub *hub);
/* The ending is in the journal, and every agent has been released. */
bool hms_hub_has_finished(const hms_hub *hub);

/* Whether watchers get every message, or only the events that are recorded. */
void hms_hub_set_tapped(hms_hub *hub, bool tapped);

hms_tap_counts hms_hub_tap_counts(const hms_hub *hub);

/* Once this many passing messages have been shown in all, further ones are only counted. */
void hms_hub_ration_tap(hms_hub *hub, uint64_t most_shown);

/* An owned answer to a SUMMARY query, from memory. It lacks only the options. */
Hms__Answer *hms_hub_summary(const hms_hub *hub);

#endif
