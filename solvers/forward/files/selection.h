/* Chooses what goes into a worker's copy of a model, and how. docs/models.md has the rules. */
#ifndef HMS_SELECTION_H
#define HMS_SELECTION_H

#include "solvers/forward/files/snapshot.h"
#include "support/buffer.h"

/* Nothing is copied yet. */
hms_snapshot *hms_select_files(const hms_model_spec *spec, const hms_model_files *files);

/* On standard error, if anything is. */
void hms_selection_tell_left_out(const hms_model_spec *spec, const hms_snapshot *snapshot);

/* Adds the small unlisted files that the programs name. */
void hms_selection_named_files(const hms_model_spec *spec, const hms_model_files *files,
                               hms_inventory *names);

/* Replaces the text with the model's command and programs; see mentions.h. */
void hms_selection_read_programs(const hms_model_spec *spec, const hms_snapshot *snapshot,
                                 hms_buffer *text);

#endif
