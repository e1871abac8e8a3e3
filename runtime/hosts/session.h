/* One session of a run: the hub on a real loop, with processes, a disk and signals. */
#ifndef HMS_SESSION_H
#define HMS_SESSION_H

#include "runtime/store/run_folder.h"

typedef struct {
    void *context;
    /* A few times a second. */
    void (*progress)(void *context, const Hms__Answer *summary);
    void (*warn)(void *context, const char *text);
    int tap; /* A descriptor that gets every message as a JSON line, or -1. */
} hms_observer;

/* From now on SIGINT, SIGTERM, SIGHUP and SIGXCPU end the session in good order, also one yet to
 * begin. */
void hms_session_catch_signals(void);

/* Fails if the machine's limits, or hms's own, do not allow such a run. */
bool hms_session_fits(const Hms__Problem *problem, const Hms__Options *options, hms_error *error);

/* A descriptor for the observer's tap, or -1. */
int hms_session_open_tap(const char *path, bool append, hms_error *error);

/* Runs until the search ends or is interrupted. Returns how, as an owned message; no process is
 * left. With `--inline` the model may print on standard output. */
Hms__Standing *hms_session_run(hms_run_folder *run, const hms_observer *observer);

/* Removes the workers' copies of the model, once the result is safe. If that is slow it says so,
 * and from then on a signal ends the program. */
void hms_session_tidy(const hms_run_folder *run);

#endif
