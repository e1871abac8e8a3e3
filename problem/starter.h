/* A working problem to start from: a commented one for a kind of model, or an example. */
#ifndef HMS_PROBLEM_STARTER_H
#define HMS_PROBLEM_STARTER_H

#include "support/error.h"

/* `kind` and `example` may be NULL. It overwrites nothing, and prints what it wrote. */
bool hms_starter_write(const char *folder, const char *kind, const char *example, hms_error *error);

#endif
