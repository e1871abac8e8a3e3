/* A result for people, on standard output. */
#ifndef HMS_RESULT_TEXT_H
#define HMS_RESULT_TEXT_H

#include "results/result/result.h"

/* How the run stands, its failures by cause, and its minima. `folder` is the run's. */
void hms_result_print(const hms_result *result, const char *folder);

typedef struct {
    char text[32];
} hms_duration_text;

/* "0.42 s", "3 min 20 s", "2 h 5 min". */
hms_duration_text hms_duration_format(double seconds);

#endif
