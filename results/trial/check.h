/* What `hms check` finds out about a problem and its model. */
#ifndef HMS_TRIAL_CHECK_H
#define HMS_TRIAL_CHECK_H

#include "problem/trial/trial.h"

typedef struct {
    bool once; /* Leaves out the runs that move each parameter. */
    bool as_json;
} hms_check_options;

bool hms_check_print(const Hms__Problem *problem, hms_check_options options, hms_error *error);

#endif
