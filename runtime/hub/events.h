/* What happens in a run, as the JSON objects of the tap. docs/watching.md lists them. */
#ifndef HMS_EVENTS_H
#define HMS_EVENTS_H

#include "runtime/hub/packets.h"
#include "runtime/hub/records.h"

typedef struct hms_events hms_events;

hms_events *hms_events_new(const hms_hub_config *config, hms_records *records);
void hms_events_destroy(hms_events **events);

/* See hms_hub_set_tapped(), hms_hub_ration_tap() and hms_hub_tap_counts(). */
void hms_events_set_tapped(hms_events *events, bool tapped);
void hms_events_ration(hms_events *events, uint64_t most_shown);
hms_tap_counts hms_events_counts(const hms_events *events);

/* A sentence for the user. */
void hms_events_warn(const hms_events *events, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Records an event, and shows it to the watchers. Takes over `fields`, which may be NULL. */
void hms_event(hms_events *events, const char *type, hms_address from, hms_address to,
               json_t *fields);

typedef struct {
    hms_address agent, parent;
    const char *role;
    long pid;
    const char *host;
} hms_process_info;

/* `spawned`, or `stopped` if there is a reason. */
void hms_event_of_process(hms_events *events, const hms_process_info *process_info,
                          const char *reason);

/* Records an agent's news for the hub. */
void hms_event_of_news(hms_events *events, hms_address from, const Hms__Message *news);

/* These are only shown, and only while the hub is tapped. */
void hms_event_of_packet(hms_events *events, const hms_packet *packet);
void hms_event_of_fetch(hms_events *events);
void hms_event_of_task(hms_events *events, const Hms__Evaluation *task, uint32_t worker);
void hms_event_of_result(hms_events *events, const Hms__Evaluation *result);

#endif
