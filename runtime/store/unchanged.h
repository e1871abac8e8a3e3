/* A run is resumed only with the model and the observations that it began with. */
#ifndef HMS_STORE_UNCHANGED_H
#define HMS_STORE_UNCHANGED_H

#include "runtime/store/run_folder.h"

bool hms_run_check_unchanged(const hms_run_folder *folder, hms_error *error);

#endif
