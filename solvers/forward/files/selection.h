/* Chooses what goes into a worker's copy of a model, and how. docs/models.md has the rules. */
#ifndef HMS_SELECTION_H
#define HMS_SELECTION_H

#include "solvers/forward/files/snapshot.h"
#include "support/buffer.h"

/* Nothing is copied yet. What is left out is told on standard error. */
hms_snapshot *hms_select_files(const hms_model_spec *spec, const hms_model_files *files);

/* Replaces the text with the model's command and programs; see mentions.h. */
void hms_selection_read_programs(const hms_model_spec *spec, const hms_snapshot *snapshot,
                                 hms_buffer *text);

#endif
