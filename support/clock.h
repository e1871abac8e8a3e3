#ifndef HMS_CLOCK_H
#define HMS_CLOCK_H

/* Seconds on a clock that never jumps. */
double hms_clock(void);

/* The same without the time for which the process was suspended, for a thread that reads it at
 * least every `usual_gap` seconds while it waits: a longer gap counts as just that long. */
double hms_awake_clock(double usual_gap);

#endif
