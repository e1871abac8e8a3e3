/* Notices a model that rewrites a file outside its copy, by a whole path, where no copy can keep
 * the workers apart. It watches a worker's first few calls. */
#ifndef HMS_SHARED_WRITES_H
#define HMS_SHARED_WRITES_H

#include "solvers/forward/files/snapshot.h"

typedef struct hms_shared_writes hms_shared_writes;

/* NULL if the system will not watch. The spec must outlive it. */
hms_shared_writes *hms_shared_writes_watch(const hms_model_spec *spec, const hms_snapshot *files);

/* After a call. Warns through the spec, and destroys the watch once it has seen enough. */
void hms_shared_writes_review(hms_shared_writes **watch);

void hms_shared_writes_destroy(hms_shared_writes **watch);

#endif
