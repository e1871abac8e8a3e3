/* One call of the model, as `hms eval` shows it. */
#ifndef HMS_TRIAL_EVALUATION_H
#define HMS_TRIAL_EVALUATION_H

#include "problem/trial/trial.h"

typedef struct {
    size_t level;
    bool as_json;
    const char *keep;     /* A new or empty folder for the model's files; or NULL. */
    const char *jacobian; /* The .jcb file to write; or NULL. */
    double expected;      /* The objective that a run found at this point; or NaN. */
} hms_evaluation_options;

/* At hms_start_values(). */
bool hms_evaluation_print(const Hms__Problem *problem, hms_evaluation_options options,
                          hms_error *error);

#endif
