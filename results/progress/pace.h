/* How far a live run has come, and how long it may still take. */
#ifndef HMS_PACE_H
#define HMS_PACE_H

#include <stdbool.h>

#include "proto/records.pb-c.h"

/* Start from {0}. The rate is taken since the older of two marks, so that it follows the workers as
 * they come and go. */
typedef struct {
    bool has_begun;
    double first_seconds;
    struct {
        double seconds, total;
    } older, newer;
} hms_pace;

/* NaN stands for what is not known. */
typedef struct {
    double share;        /* Of the nearer limit. */
    double seconds_left; /* Until that limit; a target may end the run sooner. */
    double rate;         /* Evaluations a second. */
} hms_outlook;

/* Takes each new summary. */
hms_outlook hms_pace_update(hms_pace *pace, const Hms__Stop *stop, const Hms__Answer *summary);

#endif
