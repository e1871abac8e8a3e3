/* What a node needs before it can work: the problem, and the model's files. */
#ifndef HMS_MANIFEST_H
#define HMS_MANIFEST_H

#include <stdbool.h>

#include "proto/network.pb-c.h"

/* An owned message. It reads every file of the model, for its digest. */
Hms__Manifest *hms_manifest_new(const Hms__Problem *problem);

/* Whether the model could list its files but does not, so that a copy may lack some. */
bool hms_manifest_may_be_incomplete(const Hms__Manifest *manifest);

/* An owned answer: the next part of one of the manifest's files, or why there is none. */
Hms__Chunk *hms_manifest_read(const Hms__Manifest *manifest, const Hms__Fetch *request);

#endif
