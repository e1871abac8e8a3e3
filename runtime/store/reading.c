/* Rows into messages. Whatever has the wrong size or checksum is damage, never data. */
#include <math.h>
#include <string.h>

#include "runtime/store/database.h"
#include "runtime/store/totals.h"
#include "solvers/forward/model.h"
#include "support/random.h"

enum { LONGEST_PAGE = 10000, LARGEST_PAGE_BYTES = 8 << 20 };

/* Every query for evaluations starts with these columns. */
#define EVALUATION_COLUMNS                                                                         \
    "e.id, level, status, jacobian, objective, started, seconds, worker, parameters, message"
enum { VALUES_COLUMN = 8, FIRST_OTHER_COLUMN = 10 };

static size_t column_size(sqlite3_stmt *row, int column) {
    return (size_t)sqlite3_column_bytes(row, column);
}

static const char *column_text(sqlite3_stmt *row, int column) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

static double *copy_doubles(sqlite3_stmt *row, int column, size_t *count) {
    const void *bytes = sqlite3_column_blob(row, column);
    *count = column_size(row, column) / sizeof(double);
    return *count ? hms_copy(bytes, *count, sizeof(double)) : NULL;
}

static ProtobufCBinaryData copy_bytes(sqlite3_stmt *row, int column) {
    const void *bytes = sqlite3_column_blob(row, column);
    size_t size = column_size(row, column);
    return (ProtobufCBinaryData){size, size ? hms_copy(bytes, size, 1) : NULL};
}

/* The checksum is in the next column. */
static bool is_intact(sqlite3_stmt *row, int column) {
    const void *bytes = sqlite3_column_blob(row, column);
    return hms_hash(bytes, column_size(row, column), 0) ==
           (uint64_t)sqlite3_column_int64(row, column + 1);
}

static bool reject_row(const hms_store *store, sqlite3_stmt *row, const char *what,
                       hms_error *error) {
    sqlite3_reset(row);
    return hms_database_damaged(store, what, error);
}

static void *kept_if(bool succeeded, void *message) {
    if (!succeeded)
        hms_message_free(message);
    return succeeded ? message : NULL;
}

void *hms_store_fact(hms_store *store, const ProtobufCMessageDescriptor *type, hms_error *error) {
    sqlite3_stmt *row =
        hms_database_prepare(store, "SELECT value, checksum FROM facts WHERE name = ?");
    sqlite3_bind_text(row, 1, type->short_name, -1, SQLITE_STATIC);
    int code = row ? sqlite3_step(row) : 0;
    if (code != SQLITE_ROW)
        return hms_database_finish(store, row, code, error) ? hms_message_new(type) : NULL;
    void *fact = is_intact(row, 0)
                     ? hms_unpack(type, sqlite3_column_blob(row, 0), column_size(row, 0))
                     : NULL;
    if (!fact)
        hms_database_damaged(store, "a fact fails its checksum", error);
    sqlite3_reset(row);
    return fact;
}

static bool read_snapshots(hms_store *store, Hms__Checkpoint *checkpoint, hms_error *error) {
    sqlite3_stmt *row =
        hms_database_prepare(store, "SELECT agent, state, checksum FROM snapshots ORDER BY agent");
    int code = 0;
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW) {
        if (!is_intact(row, 1))
            return reject_row(store, row, "a snapshot fails its checksum", error);
        Hms__Snapshot *snapshot = hms_message_new(&hms__snapshot__descriptor);
        snapshot->agent = (uint64_t)sqlite3_column_int64(row, 0);
        snapshot->state = copy_bytes(row, 1);
        HMS_PUSH(checkpoint->snapshots, checkpoint->n_snapshots, snapshot);
    }
    return hms_database_finish(store, row, code, error);
}

Hms__Checkpoint *hms_store_checkpoint(hms_store *store, hms_error *error) {
    Hms__Checkpoint *checkpoint = hms_message_new(&hms__checkpoint__descriptor);
    return kept_if(read_snapshots(store, checkpoint, error), checkpoint);
}

uint64_t hms_state_key(const void *state, size_t size) {
    return hms_hash(state, size, 0) | 1;
}

bool hms_store_state(hms_store *store, uint64_t key, hms_buffer *state, hms_error *error) {
    sqlite3_stmt *row =
        hms_database_prepare(store, "SELECT data FROM state_parts WHERE key = ? ORDER BY part");
    sqlite3_bind_int64(row, 1, (sqlite3_int64)key);
    int code = 0;
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW) {
        const void *bytes = sqlite3_column_blob(row, 0);
        hms_buffer_add(state, bytes, column_size(row, 0));
    }
    return hms_database_finish(store, row, code, error) &&
           (hms_state_key(state->data, state->size) == key ||
            hms_database_damaged(store, "a snapshot fails its checksum", error));
}

/* All but the arrays. The message is only lent. Returns whether the row makes sense. */
static bool view_evaluation(const hms_store *store, sqlite3_stmt *row, Hms__Evaluation *view) {
    *view = (Hms__Evaluation)HMS__EVALUATION__INIT;
    view->id = (uint64_t)sqlite3_column_int64(row, 0);
    view->level = (uint32_t)sqlite3_column_int64(row, 1);
    while (view->status <= HMS_CALL_UNAVAILABLE &&
           strcmp(hms_call_status_name(view->status), column_text(row, 2)) != 0)
        view->status++;
    view->jacobian = sqlite3_column_int(row, 3) != 0;
    view->objective = view->status == HMS_CALL_OK ? sqlite3_column_double(row, 4) : INFINITY;
    view->started = sqlite3_column_double(row, 5);
    view->seconds = sqlite3_column_double(row, 6);
    view->worker = (uint32_t)sqlite3_column_int64(row, 7);
    view->message = (char *)column_text(row, 9);
    return view->id && view->id <= UINT32_MAX && view->level < store->n_levels &&
           view->status <= HMS_CALL_UNAVAILABLE &&
           column_size(row, VALUES_COLUMN) == store->n_values * sizeof(double);
}

/* NULL if the row makes no sense. */
static Hms__Evaluation *copy_evaluation(const hms_store *store, sqlite3_stmt *row,
                                        bool with_outputs) {
    Hms__Evaluation *evaluation = hms_alloc(1, sizeof *evaluation);
    bool sound = view_evaluation(store, row, evaluation);
    evaluation->message =
        *evaluation->message ? hms_copy_text(evaluation->message) : (char *)protobuf_c_empty_string;
    evaluation->values = copy_doubles(row, VALUES_COLUMN, &evaluation->n_values);
    if (with_outputs && evaluation->status == HMS_CALL_OK) {
        evaluation->outputs = copy_doubles(row, FIRST_OTHER_COLUMN, &evaluation->n_outputs);
        sound = sound && evaluation->n_outputs ==
                             store->n_outputs * (evaluation->jacobian ? store->n_parameters : 1);
    }
    return kept_if(sound, evaluation);
}

static bool count_evaluations(hms_store *store, Hms__Totals *totals, hms_error *error) {
    sqlite3_stmt *row =
        hms_database_prepare(store, "SELECT " EVALUATION_COLUMNS " FROM evaluations e");
    int code = 0;
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW) {
        Hms__Evaluation view;
        if (!view_evaluation(store, row, &view))
            return reject_row(store, row, "an evaluation makes no sense", error);
        hms_totals_add(totals, &view, store->levels_differ);
    }
    if (!hms_database_finish(store, row, code, error))
        return false;
    row = hms_database_prepare(store, "SELECT count(DISTINCT slot) FROM minima");
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW)
        totals->minima = (uint32_t)sqlite3_column_int64(row, 0);
    if (!hms_database_finish(store, row, code, error))
        return false;
    row = hms_database_prepare(store, "SELECT max(id) FROM events");
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW)
        totals->events = (uint64_t)sqlite3_column_int64(row, 0);
    return hms_database_finish(store, row, code, error);
}

bool hms_store_failures(hms_store *store, hms_failure_choice which, uint64_t **ids, size_t *count,
                        hms_error *error) {
    sqlite3_stmt *row = hms_database_prepare(
        store, "SELECT id FROM evaluations WHERE status != 'ok' AND worker AND (? OR started +"
               " seconds > (SELECT ifnull(max(started), -1) FROM evaluations WHERE status = 'ok'"
               " AND worker)) ORDER BY started + seconds, id");
    sqlite3_bind_int(row, 1, which == HMS_ALL_FAILURES);
    int code = 0;
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW)
        HMS_PUSH(*ids, *count, (uint64_t)sqlite3_column_int64(row, 0));
    return hms_database_finish(store, row, code, error);
}

static bool load_totals(hms_store *store, hms_error *error) {
    if (!store->totals) {
        Hms__Totals *totals = hms_totals_new(store->n_levels);
        store->totals = kept_if(count_evaluations(store, totals, error), totals);
    }
    return store->totals != NULL;
}

static bool answer_summary(hms_store *store, Hms__Answer *answer, hms_error *error) {
    if (!load_totals(store, error) ||
        !(answer->standing = hms_store_fact(store, &hms__standing__descriptor, error)) ||
        !(answer->options = hms_store_fact(store, &hms__options__descriptor, error)))
        return false;
    answer->totals = hms_message_clone(store->totals);
    answer->standing->seconds = fmax(answer->standing->seconds, store->totals->last_finish);
    return true;
}

static void bind_page(sqlite3_stmt *row, const Hms__Query *query) {
    sqlite3_bind_int64(row, 1, (sqlite3_int64)query->after);
    sqlite3_bind_int64(row, 2,
                       query->limit && query->limit < LONGEST_PAGE ? query->limit : LONGEST_PAGE);
}

/* Fibonacci hashing: 2^32 divided by the golden ratio. */
static const uint32_t SCATTER = 2654435769U;

static uint32_t thinning_threshold(uint32_t thinning) {
    return thinning < 32 ? UINT32_MAX >> thinning : 0;
}

bool hms_survives_thinning(uint64_t id, uint32_t thinning) {
    return (uint32_t)(id * SCATTER) <= thinning_threshold(thinning);
}

static bool answer_evaluations(hms_store *store, const Hms__Query *query, Hms__Answer *answer,
                               hms_error *error) {
#define PAGE                                                                                       \
    " FROM evaluations e WHERE id > ?1 AND (id * ?3) & 0xffffffff <= ?4 ORDER BY id LIMIT ?2"
    sqlite3_stmt *row = hms_database_prepare(
        store, query->with_outputs ? "SELECT " EVALUATION_COLUMNS ", outputs" PAGE
                                   : "SELECT " EVALUATION_COLUMNS PAGE);
    bind_page(row, query);
    sqlite3_bind_int64(row, 3, SCATTER);
    sqlite3_bind_int64(row, 4, thinning_threshold(query->thinning));
    int code = 0;
    for (size_t size = 0; row && (code = sqlite3_step(row)) == SQLITE_ROW;) {
        Hms__Evaluation *evaluation = copy_evaluation(store, row, query->with_outputs);
        if (!evaluation)
            return reject_row(store, row, "an evaluation makes no sense", error);
        HMS_PUSH(answer->evaluations, answer->n_evaluations, evaluation);
        size += (evaluation->n_values + evaluation->n_outputs) * sizeof(double);
        if (size > LARGEST_PAGE_BYTES)
            return hms_database_finish(store, row, SQLITE_DONE, error);
    }
    return hms_database_finish(store, row, code, error);
}

static bool answer_events(hms_store *store, const Hms__Query *query, Hms__Answer *answer,
                          hms_error *error) {
    sqlite3_stmt *row = hms_database_prepare(
        store, "SELECT id, event FROM events WHERE id > ? ORDER BY id LIMIT ?");
    bind_page(row, query);
    int code = 0;
    for (size_t size = 0; row && (code = sqlite3_step(row)) == SQLITE_ROW;) {
        Hms__Event *event = hms_message_new(&hms__event__descriptor);
        event->id = (uint64_t)sqlite3_column_int64(row, 0);
        event->json = hms_copy_text(column_text(row, 1));
        HMS_PUSH(answer->events, answer->n_events, event);
        if ((size += column_size(row, 1)) > LARGEST_PAGE_BYTES)
            return hms_database_finish(store, row, SQLITE_DONE, error);
    }
    return hms_database_finish(store, row, code, error);
}

static bool read_minima(hms_store *store, sqlite3_stmt *row, bool converged, Hms__Answer *answer,
                        hms_error *error) {
    size_t n = store->n_values;
    int code = 0;
    while (row && (code = sqlite3_step(row)) == SQLITE_ROW) {
        Hms__Minimum *minimum = hms_message_new(&hms__minimum__descriptor);
        HMS_PUSH(answer->minima, answer->n_minima, minimum);
        minimum->converged = converged;
        minimum->first_evaluation = (uint64_t)sqlite3_column_int64(row, FIRST_OTHER_COLUMN + 2);
        minimum->slot = (uint32_t)sqlite3_column_int64(row, FIRST_OTHER_COLUMN + 3);
        minimum->evaluation = copy_evaluation(store, row, false);
        minimum->undetermined = copy_bytes(row, FIRST_OTHER_COLUMN);
        minimum->covariance = copy_doubles(row, FIRST_OTHER_COLUMN + 1, &minimum->n_covariance);
        if (!minimum->evaluation || (minimum->undetermined.len && minimum->undetermined.len != n) ||
            (minimum->n_covariance && minimum->n_covariance != n * n))
            return reject_row(store, row, "a minimum makes no sense", error);
    }
    return hms_database_finish(store, row, code, error);
}

static bool answer_minima(hms_store *store, Hms__Answer *answer, hms_error *error) {
    sqlite3_stmt *converged = hms_database_prepare(
        store,
        "SELECT " EVALUATION_COLUMNS ", ifnull(m.undetermined, s.undetermined), covariance, first,"
        " slot"
        " FROM (SELECT max(id) AS last, min(evaluation) AS first FROM minima GROUP BY slot)"
        " JOIN minima m ON m.id = last JOIN evaluations e ON e.id = m.evaluation"
        " LEFT JOIN shapes s ON s.evaluation = e.id ORDER BY objective, e.id");
    if (!read_minima(store, converged, true, answer, error) || !load_totals(store, error))
        return false;
    /* The best evaluation may be a probe for a derivative, a hair from where LOCOPT stood; then
     * the shape of the best point that has one is sent along with that point. */
    sqlite3_stmt *best = hms_database_prepare(
        store, "SELECT " EVALUATION_COLUMNS ", undetermined, covariance, e.id, 0 FROM evaluations e"
               " LEFT JOIN shapes s ON s.evaluation = e.id WHERE e.id = ?1 OR e.id ="
               " (SELECT evaluation FROM shapes JOIN evaluations ON id = evaluation"
               "  ORDER BY objective, id LIMIT 1) ORDER BY e.id = ?1");
    sqlite3_bind_int64(best, 1, (sqlite3_int64)store->totals->best);
    return read_minima(store, best, false, answer, error);
}

static bool fill_answer(hms_store *store, const Hms__Query *query, Hms__Answer *answer,
                        hms_error *error) {
    switch (query->subject) {
    case HMS__QUERY__SUBJECT__SUMMARY:
        return answer_summary(store, answer, error);
    case HMS__QUERY__SUBJECT__PROBLEM:
        return (answer->problem = hms_store_fact(store, &hms__problem__descriptor, error)) &&
               (answer->fingerprint = hms_store_fact(store, &hms__fingerprint__descriptor, error));
    case HMS__QUERY__SUBJECT__MINIMA:
        return answer_minima(store, answer, error) &&
               (answer->review = hms_store_fact(store, &hms__review__descriptor, error)) &&
               (answer->estimate = hms_store_fact(store, &hms__estimate__descriptor, error));
    case HMS__QUERY__SUBJECT__SAMPLE:
        return (answer->sample = hms_store_fact(store, &hms__sample__descriptor, error));
    case HMS__QUERY__SUBJECT__EVALUATIONS:
        return answer_evaluations(store, query, answer, error);
    case HMS__QUERY__SUBJECT__EVENTS:
        return answer_events(store, query, answer, error);
    default:
        return hms_fail(error, HMS_FAILED, "the run's hms is too old for this question");
    }
}

Hms__Answer *hms_store_answer(hms_store *store, const Hms__Query *query, hms_error *error) {
    Hms__Answer *answer = hms_message_new(&hms__answer__descriptor);
    return kept_if(fill_answer(store, query, answer, error), answer);
}

Hms__Query hms_query_for_evaluation(uint64_t id) {
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
    query.after = id - 1;
    query.limit = 1;
    query.with_outputs = true;
    return query;
}

Hms__Evaluation *hms_answer_take_evaluation(Hms__Answer *answer, uint64_t id) {
    bool found = answer && answer->n_evaluations == 1 && answer->evaluations[0]->id == id;
    Hms__Evaluation *evaluation = found ? answer->evaluations[--answer->n_evaluations] : NULL;
    hms_message_free(answer);
    return evaluation;
}
