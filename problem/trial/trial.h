/* Calls a problem's model outside a run, as `hms eval` and `hms check` do.
 *
 * While a trial is open, whatever is written to standard output goes to standard error, so that a
 * model's printing cannot mix with a command's answer. Ctrl-C cancels the call and cleans up. */
#ifndef HMS_TRIAL_H
#define HMS_TRIAL_H

#include "problem/point_json.h"
#include "problem/solver.h"

typedef struct hms_trial hms_trial;

typedef struct {
    double *outputs;
    double objective; /* With the user's sign. */
    double seconds;
} hms_outcome;

/* Prints the problem's notices. One at a time; the problem must outlive it. */
hms_trial *hms_trial_open(const Hms__Problem *problem, hms_error *error);
void hms_trial_close(hms_trial **trial);

/* At the values of the searched parameters. An objective that is not finite is a failure too. The
 * caller frees the outputs either way. */
bool hms_trial_call(hms_trial *trial, const double *values, size_t level, hms_outcome *outcome,
                    hms_error *error);

/* That nothing is in the way of keeping files in this folder. */
bool hms_trial_check_keep(const char *folder, hms_error *error);
/* Copies the model's files there as the last call left them, inputs and outputs. */
bool hms_trial_keep(const hms_trial *trial, const char *folder, hms_error *error);
/* What its calls have given cause for. NULL for none, and for no trial. */
const Hms__Warnings *hms_trial_warnings(const hms_trial *trial);

bool hms_trial_interrupted(void);
/* Reports an error, unless Ctrl-C caused it, and returns the exit status. */
int hms_trial_report(const hms_error *error);

/* Of each searched parameter its start, else the middle of its bounds on its own scale, or the
 * nearest that the constraints allow. The caller frees them. */
double *hms_start_values(const Hms__Problem *problem);

size_t hms_finest_level(const Hms__Problem *problem);

/* The observations' names, else those that the model gives its outputs, else NULL. */
char *const *hms_output_names(const Hms__Problem *problem);

#endif
