/* The environment of a model's process. Start from {0}. */
#ifndef HMS_ENVIRONMENT_H
#define HMS_ENVIRONMENT_H

#include "solvers/forward/model.h"

typedef struct {
    char **entries;
    size_t count;
} hms_environment;

/* Adds the user's own environment: ours, without what hms set for its own sake. To that
 * come the numbers of threads. */
void hms_environment_inherit(hms_environment *environment, const hms_model_spec *spec);

/* Adds or replaces a variable, and returns its index in `entries`. A NULL value removes it. */
size_t hms_environment_set(hms_environment *environment, const char *name, const char *value);

/* As execve() takes it; valid until the next change. */
char *const *hms_environment_list(hms_environment *environment);

void hms_environment_free(hms_environment *environment);

#endif
