/* A worker's own copy of a model's files, made from the run's snapshot and kept sound. */
#ifndef HMS_WORKSPACE_H
#define HMS_WORKSPACE_H

#include "solvers/forward/files/inventory.h"

typedef struct hms_workspace hms_workspace;

/* Nothing is made yet. `list_files` is the kind's own, for a spec that has no snapshot. `written`
 * are the files that each run writes, or NULL: their folders are made. The arguments must outlive
 * the workspace. */
hms_workspace *hms_workspace_new(const hms_model_spec *spec, hms_file_lister *list_files,
                                 const hms_inventory *written, hms_error *error);
/* Removes the copy, unless the spec has a snapshot: its owner removes all of them. */
void hms_workspace_destroy(hms_workspace **workspace);

/* Makes the copy, unless it is there and sound. Returns the folder that stands for the model's, or
 * NULL. */
const char *hms_workspace_enter(hms_workspace *workspace, hms_error *error);

/* Whether the next entering will make the copy afresh. */
bool hms_workspace_is_spoilt(const hms_workspace *workspace);
void hms_workspace_spoil(hms_workspace *workspace);

/* Deletes the written files. */
bool hms_workspace_clear(hms_workspace *workspace, hms_error *error);

/* After each call, with its status. Returns true if the call must be made again, because the copy
 * was damaged or the model wrote to a shared file. If a file that is used in place has changed, the
 * status becomes HMS_CALL_UNAVAILABLE. */
bool hms_workspace_review(hms_workspace *workspace, hms_call_status *status, hms_error *why);

#endif
