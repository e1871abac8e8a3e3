/* When each worker was busy, and when its calls failed, in a fixed number of slots of time. */
#ifndef HMS_TIMELINE_H
#define HMS_TIMELINE_H

#include <jansson.h>

#include "proto/records.pb-c.h"

typedef struct hms_timeline hms_timeline;

hms_timeline *hms_timeline_new(void);
void hms_timeline_destroy(hms_timeline **timeline);

/* The evaluation stands for `weight` like it. */
void hms_timeline_add(hms_timeline *timeline, const Hms__Evaluation *evaluation, double weight);

/* A lane for each worker, with a digit a slot for how busy it was, and another for how many of its
 * calls failed: 0 for none, and 9 for all. */
json_t *hms_timeline_json(const hms_timeline *timeline);

#endif
