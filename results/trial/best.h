/* A run's best point, to evaluate again. */
#ifndef HMS_TRIAL_BEST_H
#define HMS_TRIAL_BEST_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

bool hms_is_run_folder(const char *path);

/* The run's own problem, which starts at that point. *objective gets what the run found there. */
Hms__Problem *hms_problem_at_best(const char *run, double *objective, hms_error *error);

#endif
