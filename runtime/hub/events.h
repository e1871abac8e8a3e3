/* What happens in a run, as the JSON objects of the tap. docs/watching.md lists them. */
#ifndef HMS_EVENTS_H
#define HMS_EVENTS_H

#include "runtime/hub/parts.h"

/* Records an event, and shows it to the watchers. Takes over `fields`, which may be NULL. */
void hms_event(hms_hub *hub, const char *type, hms_address from, hms_address to, json_t *fields);

typedef struct {
    hms_address agent, parent;
    const char *role;
    long pid;
    const char *host;
} hms_process_info;

/* `spawned`, or `stopped` if there is a reason. */
void hms_event_of_process(hms_hub *hub, const hms_process_info *process_info, const char *reason);

/* Records an agent's news for the hub. */
void hms_event_of_news(hms_hub *hub, hms_address from, const Hms__Message *news);

/* These are only shown, and only while the hub is tapped. */
void hms_event_of_packet(hms_hub *hub, const hms_packet *packet);
void hms_event_of_task(hms_hub *hub, const Hms__Evaluation *task, uint32_t worker);
void hms_event_of_result(hms_hub *hub, const Hms__Evaluation *result);

#endif
