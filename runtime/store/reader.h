/* Reads a run, live or not. While a hub has the run the reader asks it; otherwise it opens the
 * store. It follows the run from one state to the other, and changes nothing. */
#ifndef HMS_READER_H
#define HMS_READER_H

#include "runtime/network/ticket.h"
#include "runtime/store/store.h"

typedef struct hms_reader hms_reader;

/* `run` is the run's folder, or a ticket, with which only a live run can be read. */
hms_reader *hms_reader_open(const char *run, hms_error *error);

/* The same, but a run that is only just being started gets a moment to appear. */
hms_reader *hms_reader_await(const char *run, hms_error *error);

/* For the process that has the store open itself. The store must outlive the reader. */
hms_reader *hms_reader_of_store(hms_store *store);

void hms_reader_close(hms_reader **reader);

/* These give an owned answer, or NULL and an error. */
Hms__Answer *hms_reader_ask(hms_reader *reader, const Hms__Query *query, hms_error *error);
Hms__Answer *hms_reader_get(hms_reader *reader, Hms__Query__Subject subject, hms_error *error);

/* NULL unless the hub is asked by ticket. */
const hms_ticket *hms_reader_ticket(const hms_reader *reader);

/* After a failure: whether a hub on this machine has the run but is too busy to answer, as it is
 * with a slow model under `--inline`. Asking again is then worth while. */
bool hms_reader_is_kept_waiting(const hms_reader *reader);

/* Owned, with its outputs. */
Hms__Evaluation *hms_reader_evaluation(hms_reader *reader, uint64_t id, hms_error *error);

/* Visits every evaluation in the order of ids, until `visit` returns false, having filled `error`.
 */
bool hms_reader_each_evaluation(hms_reader *reader, bool with_outputs,
                                bool (*visit)(void *context, Hms__Evaluation *evaluation,
                                              hms_error *error),
                                void *context, hms_error *error);

#endif
