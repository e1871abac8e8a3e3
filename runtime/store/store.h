/* A run's SQLite file. docs/runs.md gives the schema. One thread at a time. */
#ifndef HMS_STORE_H
#define HMS_STORE_H

#include "agents/common/packing.h"
#include "proto/records.pb-c.h"
#include "support/error.h"

#define HMS_STORE_FILE "store.sqlite"
enum { HMS_STORE_FORMAT = 1 };

typedef struct hms_store hms_store;

typedef enum { HMS_STORE_READ, HMS_STORE_WRITE } hms_store_access;

/* In the run's folder, which must have no store yet; in memory if `folder` is NULL. It holds the
 * given records from the moment that it can be seen. */
hms_store *hms_store_create(const char *folder, const void *const *records, size_t count,
                            hms_error *error);

/* Refuses, without changing it, a file that is damaged, foreign or of a newer format. The caller
 * makes sure that no hub is writing to it. */
hms_store *hms_store_open(const char *folder, hms_store_access wanted, hms_error *error);

/* Fails for an absolute path of a folder in which SQLite could open no store. */
bool hms_store_fits_path(const char *folder, hms_error *error);

/* Whether the files of a store that is open for writing are still under their names. */
typedef enum { HMS_IN_PLACE, HMS_MISSING, HMS_REPLACED } hms_presence;
hms_presence hms_store_presence(const hms_store *store);

/* Copies all that is committed to a new file under its name, and goes on with that. */
bool hms_store_write_anew(hms_store *store, hms_error *error);

/* What was not committed is lost. */
void hms_store_close(hms_store **store);

/* Takes any body that a Record can have. It can be read back at once, and is safe once committed.
 * After a failure, all that was not committed is gone. */
bool hms_store_add(hms_store *store, const void *record, hms_error *error);
bool hms_store_commit(hms_store *store, hms_error *error);
void hms_store_roll_back(hms_store *store);

/* Forgets the minima that are newer than the last checkpoint, as its Master has. */
bool hms_store_rewind(hms_store *store, hms_error *error);

/* Removes evaluations. */
bool hms_store_forget(hms_store *store, const uint64_t *ids, size_t count, hms_error *error);

/* All of the run's own, or those after which no call has begun that succeeded. */
typedef enum { HMS_ALL_FAILURES, HMS_LAST_FAILURES } hms_failure_choice;

/* Adds the ids of failed evaluations to an array, in the order in which they ended. */
bool hms_store_failures(hms_store *store, hms_failure_choice which, uint64_t **ids, size_t *count,
                        hms_error *error);

/* The readers give owned messages, or NULL and an error. */

/* The last Problem, Options, Fingerprint or Standing; an empty one if none was added. */
void *hms_store_fact(hms_store *store, const ProtobufCMessageDescriptor *type, hms_error *error);

/* Every state of the last checkpoint, the hub's first; none if there was no checkpoint. */
Hms__Checkpoint *hms_store_checkpoint(hms_store *store, hms_error *error);

/* Adds the state whose parts have this key to an empty buffer. A key is never 0. */
bool hms_store_state(hms_store *store, uint64_t key, hms_buffer *state, hms_error *error);
uint64_t hms_state_key(const void *state, size_t size);

/* The totals are kept up to date; the rest of a summary is what was stored last. */
Hms__Answer *hms_store_answer(hms_store *store, const Hms__Query *query, hms_error *error);

/* Whether a query with this thinning gives the evaluation. Those that survive are spread evenly,
 * in step with no batch size, and also survive every lesser thinning. */
bool hms_survives_thinning(uint64_t id, uint32_t thinning);

/* Asks for one evaluation with its outputs. Taking it frees the answer, and gives NULL if that was
 * NULL or the run has no such evaluation. */
Hms__Query hms_query_for_evaluation(uint64_t id);
Hms__Evaluation *hms_answer_take_evaluation(Hms__Answer *answer, uint64_t id);

#endif
