/* What a model writes in its worker's copy, for the kinds that take it for the problem's folder.
 * What it adds to a log is passed on to that folder, and its other files are not lost unsaid. */
#ifndef HMS_WRITINGS_H
#define HMS_WRITINGS_H

#include "solvers/forward/files/snapshot.h"

typedef struct hms_writings hms_writings;

/* The arguments must outlive it. */
hms_writings *hms_writings_new(const hms_model_spec *spec, const hms_snapshot *snapshot);
void hms_writings_destroy(hms_writings **writings);

/* Of a copy that has just been made: each file, and then the folder, which must last. */
void hms_writings_note_copied(hms_writings *writings, const char *name, const struct stat *status);
void hms_writings_begin(hms_writings *writings, const char *folder);

/* After a call. New files are looked for only so often that this costs a fiftieth. */
void hms_writings_review(hms_writings *writings);

bool hms_writings_is_log(const hms_writings *writings, const char *name);

/* Before the copy goes. After the last, one worker moves the other files into the run's folder. */
void hms_writings_end(hms_writings *writings, bool is_last);

#endif
