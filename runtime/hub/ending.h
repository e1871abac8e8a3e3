/* How a run ends. First comes the checkpoint that a resumed run starts from, with every search as
 * it stood. Only then are the agents wound down, so that each conversation closes and each local
 * search tells what it knows; none of that is resumed. */
#ifndef HMS_HUB_ENDING_H
#define HMS_HUB_ENDING_H

#include "runtime/hub/config.h"

typedef enum {
    HMS_PHASE_RUNNING,
    HMS_PHASE_SEALING,      /* Taking the checkpoint that a resumed run starts from. */
    HMS_PHASE_CLOSING,      /* Waiting for the evaluations in flight. */
    HMS_PHASE_WINDING_DOWN, /* Waiting for the agents' last reports. */
    HMS_PHASE_FINISHED
} hms_phase;

typedef struct hms_ending hms_ending;

hms_ending *hms_ending_new(const hms_hub_config *config);
void hms_ending_destroy(hms_ending **ending);

/* Begins to end the run. `message` says why it failed, or is NULL. How long running evaluations are
 * waited for depends on the longest so far. */
void hms_ending_begin(hms_ending *ending, Hms__Ending kind, const char *message,
                      double longest_call);
void hms_ending_fail(hms_ending *ending, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void hms_ending_take_halt(hms_ending *ending, const Hms__Halt *halt, double longest_call);

/* The swarm goes back to a checkpoint: it will halt again if it has reason to. */
void hms_ending_rewind(hms_ending *ending);

hms_phase hms_ending_phase(const hms_ending *ending);
bool hms_ending_has_begun(const hms_ending *ending);
/* Whether the user, the clock or a failure will not wait. */
bool hms_ending_is_hurried(const hms_ending *ending);
/* NULL unless it is the search that has ended, rather than the user's patience or luck. */
const Hms__Halt *hms_ending_halt(const hms_ending *ending);
/* Whether queued evaluations may still be started. */
bool hms_ending_allows_work(const hms_ending *ending);

/* Whether its last checkpoint is still to be taken; and the news that a checkpoint was. */
bool hms_ending_wants_checkpoint(const hms_ending *ending);
void hms_ending_note_checkpoint(hms_ending *ending);

/* The phase that is due, which may be the present one. The caller does what that takes, and then
 * enters it. */
hms_phase hms_ending_due_phase(const hms_ending *ending, bool is_quiet, bool has_work);
void hms_ending_enter(hms_ending *ending, hms_phase phase);

/* For the standing, which keeps the first of each code. Returns whether it was that. */
bool hms_ending_add_warning(hms_ending *ending, const Hms__Warning *warning);

/* Its message and warnings are lent. */
Hms__Standing hms_ending_standing(const hms_ending *ending, uint64_t cached);

/* "target", "budget", ..., and "running" for a run that has not ended. */
const char *hms_ending_name(Hms__Ending ending);

#endif
