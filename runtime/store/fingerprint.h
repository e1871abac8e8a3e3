/* Tells whether the model and the observations are still those that a run's results came from. */
#ifndef HMS_FINGERPRINT_H
#define HMS_FINGERPRINT_H

#include "proto/records.pb-c.h"
#include "support/error.h"

enum { HMS_DIGEST_SIZE = 32 };

/* Of a file's content, or of a folder's names and contents, leaving out runs and caches. Returns
 * false if it cannot be read. */
bool hms_digest_path(const char *path, uint8_t digest[HMS_DIGEST_SIZE]);

/* An owned message. A file that cannot be read gets no digest. */
Hms__Fingerprint *hms_fingerprint_take(const Hms__Problem *problem);

/* The path of the first of the model's files that differs or is missing, or NULL. */
const char *hms_fingerprint_changed_model_file(const Hms__Fingerprint *then,
                                               const Hms__Fingerprint *now);

/* The same for the files that the problem was read from; one that is gone has not changed. */
const char *hms_fingerprint_changed_source(const Hms__Fingerprint *then,
                                           const Hms__Fingerprint *now);

/* What keeps the same parameter values from having the same objective in both problems: "the
 * observations", "the model" or "the parameters". NULL if nothing does. */
const char *hms_problems_differ_in(const Hms__Problem *one, const Hms__Problem *other);

/* The same of the files that the model's programs name. One that has only grown may be a log, and
 * is the same. */
const char *hms_fingerprint_changed_unlisted(const Hms__Fingerprint *then, const char *folder);

#endif
