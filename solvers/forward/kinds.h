/* The kinds of model that run a user's own code. docs/models.md describes them. */
#ifndef HMS_KINDS_H
#define HMS_KINDS_H

#include "solvers/forward/model.h"

extern const hms_model_kind hms_library_kind;
extern const hms_model_kind hms_python_kind;
extern const hms_model_kind hms_process_kind;
extern const hms_model_kind hms_command_kind;
extern const hms_model_kind hms_umbridge_kind;
extern const hms_model_kind hms_service_kind;
extern const hms_model_kind hms_function_kind;

/* Whether the Python program that has the function of this name has started us. */
bool hms_function_check_served(const char *name, hms_error *error);

#endif
