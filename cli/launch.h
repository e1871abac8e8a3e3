/* What `hms run` and `hms resume` have in common: their options, and all that follows once the
 * run's folder is open. */
#ifndef HMS_LAUNCH_H
#define HMS_LAUNCH_H

#include "cli/arguments.h"
#include "cli/network_options.h"
#include "results/dashboard/companion.h"
#include "runtime/store/run_folder.h"

/* clang-format off */
#define HMS_LAUNCH_OPTIONS                                                                         \
    {"workers", "N", "solver workers on this machine; default: its cores"},                        \
    {"evaluations", "N", "stop after this many model calls in all"},                               \
    {"target", "F", "stop at an objective at or below this; none lifts the target"},               \
    {"time", "T", "stop after this long, such as 90s, 10min or 2h"},                               \
    {"posterior", NULL, "after the search, sample the posterior within the same limits"},          \
    {"posterior", NULL, "after the search, sample the posterior within the same limits"},          \
    {"inline", NULL, "all agents in one process; a seed repeats bit for bit"},                     \
    {"lockstep", NULL, "processes in a fixed order, with the result of --inline"},                 \
    HMS_NETWORK_OPTIONS,                                                                           \
    {"tap", "FILE", "write every message to FILE as JSON lines"},                                  \
    {"watch", NULL, "serve a live dashboard, and print its URL"},                                  \
    {"port", "P", "of that dashboard; default: a free one"},                                       \
    {"attached", NULL, "for a calling program: give progress as JSON, and stop if it ends"},       \
    {"json", NULL, "print the result as JSON, and nothing else"}
/* clang-format on */

/* Lets the options that were given override the problem's stop and the run's options. */
bool hms_launch_apply(const hms_arguments *arguments, Hms__Problem *problem, Hms__Options *options,
                      hms_error *error);

/* Those who look on during one session. */
typedef struct {
    int tap;                  /* The file of `--tap`, or -1. */
    hms_companion *dashboard; /* Of `--watch`, or NULL. */
} hms_onlookers;

bool hms_launch_open_onlookers(const hms_run_folder *run, const hms_arguments *arguments,
                               bool append, hms_onlookers *onlookers, hms_error *error);

/* Runs the search, writes and prints its result, and closes the folder and the onlookers. Returns
 * the exit status. */
int hms_launch(hms_run_folder **run, const hms_arguments *arguments, hms_onlookers *onlookers);

#endif
