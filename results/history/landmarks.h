/* The minima and the deteriorated basins of a run at any moment, from its recorded events. */
#ifndef HMS_LANDMARKS_H
#define HMS_LANDMARKS_H

#include <jansson.h>

#include "proto/problem.pb-c.h"

/* A page lists this many minima. */
enum { HMS_MINIMA_LISTED = 200 };

typedef struct hms_landmarks hms_landmarks;

/* The problem must outlive it. */
hms_landmarks *hms_landmarks_new(const Hms__Problem *problem);
void hms_landmarks_destroy(hms_landmarks **landmarks);

/* Takes every event, in order. */
void hms_landmarks_add(hms_landmarks *landmarks, const char *line);

/* The `count` of minima at a time, and a `list` of the best. */
json_t *hms_landmarks_minima_json(const hms_landmarks *landmarks, double time);

/* Each basin's shadow on two axes, in search coordinates: [x, y, Sxx, Sxy, Syy]. */
json_t *hms_landmarks_basins_json(const hms_landmarks *landmarks, double time, size_t x, size_t y);

#endif
