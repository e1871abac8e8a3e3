#include "support/clock.h"

#include <time.h>

double hms_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double hms_awake_clock(double usual_gap) {
    static _Thread_local double last_read, awake;
    double now = hms_clock();
    awake += now - last_read < usual_gap ? now - last_read : usual_gap;
    last_read = now;
    return awake;
}
