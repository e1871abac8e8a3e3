/* How a live run is going, on standard error: one line that keeps changing on a terminal, and a
 * plain line now and then elsewhere. */
#ifndef HMS_PROGRESS_H
#define HMS_PROGRESS_H

#include "results/progress/pace.h"

typedef struct {
    const Hms__Problem *problem;
    bool on_terminal, has_colour, has_unicode, is_showing;
    bool as_json; /* For a program: {"progress": {"evaluations", "budget", "text"}} on a line. */
    hms_pace pace;
    double last_line; /* In the seconds of this session. */
} hms_progress;

hms_progress hms_progress_begin(const Hms__Problem *problem);
void hms_progress_show(hms_progress *progress, const Hms__Answer *summary);

/* Makes room for other text. */
void hms_progress_clear(hms_progress *progress);

#endif
