/* The hub's way into the store: records queue here, in order, and are committed in groups. With a
 * thread of its own no commit holds up the hub; without, its owner says when to commit. */
#ifndef HMS_JOURNAL_H
#define HMS_JOURNAL_H

#include "runtime/store/store.h"

typedef struct hms_journal hms_journal;

/* Called on the journal's thread after each commit, and after a failure. */
typedef void (*hms_journal_notify)(void *context);

/* With `notify` it starts its thread. The store must outlive it. */
hms_journal *hms_journal_new(hms_store *store, hms_journal_notify notify, void *context);

/* What was not committed is dropped, as by a kill. */
void hms_journal_destroy(hms_journal **journal);

/* Takes any body that a Record can have, and returns its number, from 1. It is committed at once if
 * urgent, and else within a second. */
uint64_t hms_journal_add(hms_journal *journal, const void *body, bool urgent);

/* The number of the last record that was added, and of the last that is safe. */
uint64_t hms_journal_added(const hms_journal *journal);
uint64_t hms_journal_committed(const hms_journal *journal);

/* Commits everything, and waits for it. */
void hms_journal_commit(hms_journal *journal);

/* NULL until writing fails. From then on nothing more is stored. */
const hms_error *hms_journal_failure(const hms_journal *journal);

/* Lends the store, with every record in it, until hms_journal_return(). */
hms_store *hms_journal_borrow(hms_journal *journal);
void hms_journal_return(hms_journal *journal);

/* Borrows it for one answer. */
Hms__Answer *hms_journal_answer(hms_journal *journal, const Hms__Query *query, hms_error *error);

#endif
