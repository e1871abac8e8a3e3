/* The store as the hub uses it: what goes into the journal, the totals of all that is there, and
 * what is read back. A read that fails ends the run. */
#ifndef HMS_HUB_RECORDS_H
#define HMS_HUB_RECORDS_H

#include "runtime/hub/ending.h"
#include "runtime/hub/packets.h"
#include "runtime/store/journal.h"

typedef struct hms_records hms_records;

/* Takes the store back to its last checkpoint. *seconds gets how long the run has lasted. */
hms_records *hms_records_new(const hms_hub_config *config, hms_ending *ending, hms_journal *journal,
                             double *seconds);
void hms_records_destroy(hms_records **records);

/* They stay where they are, and up to date. */
const Hms__Totals *hms_records_totals(const hms_records *records);

/* As hms_journal_add(). Evaluations, events and minima are counted. */
uint64_t hms_records_add(hms_records *records, const void *body, bool urgent);
bool hms_records_is_safe(const hms_records *records, uint64_t number);

/* Stores a large state in parts, until a checkpoint no longer has its key, which it returns.
 * Reading leaves `state` empty if it fails. */
uint64_t hms_records_add_state(hms_records *records, ProtobufCBinaryData state);
void hms_records_read_state(hms_records *records, uint64_t key, hms_buffer *state);

/* Ends the run over a record that is not as it should be. */
void hms_records_fail(hms_records *records, const char *what);

/* The last checkpoint, owned, or NULL. With `rewind`, the minima found since are forgotten. */
Hms__Checkpoint *hms_records_checkpoint(hms_records *records, bool rewind, hms_error *error);

/* An owned evaluation with its outputs, or NULL if the store has none of that id. */
Hms__Evaluation *hms_records_evaluation(hms_records *records, uint64_t id);

/* A stored evaluation as a worker gets it, owned; NULL after a failure. */
Hms__Evaluation *hms_records_order(hms_records *records, uint64_t id);

/* See hms_store_failures(). The caller frees the ids. */
uint64_t *hms_records_failures(hms_records *records, hms_failure_choice which, size_t *count);

/* Takes failed evaluations out of the store, and the minima found since the last checkpoint. If
 * that `may_know` of them, it is given up, so that the search starts afresh. */
void hms_records_forget(hms_records *records, const uint64_t *ids, size_t count, bool may_know);

/* For the Objective agent's cache: the evaluations after id *after, which it moves on. NULL after
 * the last page. */
Hms__Recall *hms_records_recall(hms_records *records, uint64_t *after);

/* Adds the best of the evaluations taken over from another run. */
void hms_records_hints(hms_records *records, Hms__MasterState *master);

/* Adds all that a search of another version has left: see restart.h. */
void hms_records_hand_over(hms_records *records, hms_packets *queue,
                           const Hms__Checkpoint *checkpoint, Hms__MasterState *master);

#endif
