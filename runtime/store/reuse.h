/* `--reuse`: a new run begins with an old one's evaluations in its store. */
#ifndef HMS_REUSE_H
#define HMS_REUSE_H

#include "runtime/store/run_folder.h"

/* Takes over those that lie within the new bounds, as evaluations of no worker, and counts them.
 * Refuses a run of another model or other observations. */
bool hms_reuse(hms_run_folder *run, const char *old_folder, uint64_t *count, hms_error *error);

#endif
