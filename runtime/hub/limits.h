/* What the Master and the Objective agent must know of the run: when to stop, how many evaluations
 * to keep in flight, and what each level costs. */
#ifndef HMS_HUB_LIMITS_H
#define HMS_HUB_LIMITS_H

#include "runtime/hub/config.h"
#include "runtime/hub/packets.h"

typedef struct hms_limits hms_limits;

/* It posts to `queue`. */
hms_limits *hms_limits_new(const hms_hub_config *config, const Hms__Totals *totals,
                           hms_packets *queue);
void hms_limits_destroy(hms_limits **limits);

/* Tells the agents if they have changed. */
void hms_limits_update(hms_limits *limits, size_t workers);

/* As the agents last heard them, or NULL. Restoring copies. */
const Hms__Limits *hms_limits_told(const hms_limits *limits);
void hms_limits_restore(hms_limits *limits, const Hms__Limits *told);

/* The problem's, with the target in the sign that the search minimises. */
Hms__Stop hms_limits_stop(const hms_limits *limits);

#endif
