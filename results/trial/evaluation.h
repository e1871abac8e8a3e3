/* One call of the model, as `hms eval` shows it. */
#ifndef HMS_TRIAL_EVALUATION_H
#define HMS_TRIAL_EVALUATION_H

#include "problem/trial/trial.h"

/* At hms_start_values(). */
bool hms_evaluation_print(const Hms__Problem *problem, size_t level, bool as_json,
                          hms_error *error);

#endif
