/* Records into rows. */
#include <math.h>

#include "proto/agents.pb-c.h"
#include "runtime/store/database.h"
#include "runtime/store/totals.h"
#include "solvers/forward/model.h"
#include "support/random.h"

static bool run(const hms_store *store, sqlite3_stmt *statement, hms_error *error) {
    return hms_database_finish(store, statement, statement ? sqlite3_step(statement) : 0, error);
}

/* No bytes at all are NULL. */
static void bind_bytes(sqlite3_stmt *statement, int column, const void *bytes, size_t size) {
    sqlite3_bind_blob64(statement, column, size ? bytes : NULL, size, SQLITE_STATIC);
}

static void bind_checked(sqlite3_stmt *statement, int column, const void *bytes, size_t size) {
    sqlite3_bind_blob64(statement, column, size ? bytes : "", size, SQLITE_STATIC);
    sqlite3_bind_int64(statement, column + 1, (sqlite3_int64)hms_hash(bytes, size, 0));
}

static bool add_evaluation(hms_store *store, const Hms__Evaluation *evaluation, hms_error *error) {
    sqlite3_stmt *insert =
        hms_database_prepare(store, "INSERT INTO evaluations VALUES (?,?,?,?,?,?,?,?,?,?,?)");
    bool succeeded = evaluation->status == HMS_CALL_OK;
    sqlite3_bind_int64(insert, 1, (sqlite3_int64)evaluation->id);
    sqlite3_bind_int64(insert, 2, evaluation->level);
    sqlite3_bind_text(insert, 3, hms_call_status_name(evaluation->status), -1, SQLITE_STATIC);
    sqlite3_bind_int(insert, 4, evaluation->jacobian);
    sqlite3_bind_double(insert, 5, succeeded ? evaluation->objective : NAN); /* NaN is NULL. */
    sqlite3_bind_double(insert, 6, evaluation->started);
    sqlite3_bind_double(insert, 7, evaluation->seconds);
    sqlite3_bind_int64(insert, 8, evaluation->worker);
    bind_bytes(insert, 9, evaluation->values, evaluation->n_values * sizeof(double));
    sqlite3_bind_text(insert, 10, succeeded ? NULL : evaluation->message, -1, SQLITE_STATIC);
    bind_bytes(insert, 11, evaluation->outputs, evaluation->n_outputs * sizeof(double));
    if (store->totals)
        hms_totals_add(store->totals, evaluation, store->levels_differ);
    return run(store, insert, error);
}

static bool add_event(hms_store *store, const Hms__Event *event, hms_error *error) {
    sqlite3_stmt *insert = hms_database_prepare(store, "INSERT INTO events (event) VALUES (?)");
    sqlite3_bind_text(insert, 1, event->json, -1, SQLITE_STATIC);
    if (store->totals)
        store->totals->events++;
    return run(store, insert, error);
}

static bool add_minimum(hms_store *store, const Hms__Found *found, hms_error *error) {
    sqlite3_stmt *insert = hms_database_prepare(
        store, "INSERT INTO minima (slot, evaluation, undetermined) VALUES (?,?,?)");
    const Hms__Individual *individual = found->individual;
    sqlite3_bind_int64(insert, 1, found->slot);
    sqlite3_bind_int64(insert, 2, (sqlite3_int64)individual->evaluation);
    bind_bytes(insert, 3, individual->undetermined.data, individual->undetermined.len);
    if (store->totals && found->slot >= store->totals->minima)
        store->totals->minima = found->slot + 1;
    return run(store, insert, error);
}

static bool add_shape(hms_store *store, const Hms__Individual *individual, hms_error *error) {
    sqlite3_stmt *insert = hms_database_prepare(store, "REPLACE INTO shapes VALUES (?,?,?)");
    sqlite3_bind_int64(insert, 1, (sqlite3_int64)individual->evaluation);
    bind_bytes(insert, 2, individual->undetermined.data, individual->undetermined.len);
    bind_bytes(insert, 3, individual->covariance, individual->n_covariance * sizeof(double));
    return run(store, insert, error);
}

static bool add_state_part(hms_store *store, const Hms__StatePart *part, hms_error *error) {
    sqlite3_stmt *insert =
        hms_database_prepare(store, "INSERT OR IGNORE INTO state_parts VALUES (?,?,?)");
    sqlite3_bind_int64(insert, 1, (sqlite3_int64)part->key);
    sqlite3_bind_int64(insert, 2, part->part);
    bind_bytes(insert, 3, part->data.data, part->data.len);
    return run(store, insert, error);
}

static bool drop_other_states(hms_store *store, const Hms__Checkpoint *checkpoint,
                              hms_error *error) {
    sqlite3_stmt *delete = hms_database_prepare(
        store, "DELETE FROM state_parts WHERE NOT instr(?, ' ' || key || ' ')");
    hms_buffer keys = {0};
    hms_buffer_add_text(&keys, " ");
    for (size_t k = 0; k < checkpoint->n_state_keys; k++)
        hms_buffer_format(&keys, "%lld ", (long long)checkpoint->state_keys[k]);
    sqlite3_bind_text(delete, 1, keys.data, -1, SQLITE_STATIC);
    bool dropped = run(store, delete, error);
    hms_buffer_free(&keys);
    return dropped;
}

static bool add_checkpoint(hms_store *store, const Hms__Checkpoint *checkpoint, hms_error *error) {
    sqlite3_stmt *delete = hms_database_prepare(store, "DELETE FROM snapshots WHERE agent = ?");
    sqlite3_stmt *insert =
        hms_database_prepare(store, "REPLACE INTO snapshots (agent, state, checksum, last_minimum)"
                                    " VALUES (?, ?, ?, (SELECT ifnull(max(id), 0) FROM minima))");
    bool added = drop_other_states(store, checkpoint, error);
    for (size_t k = 0; added && k < checkpoint->n_gone; k++) {
        sqlite3_bind_int64(delete, 1, (sqlite3_int64)checkpoint->gone[k]);
        added = run(store, delete, error);
    }
    for (size_t k = 0; added && k < checkpoint->n_snapshots; k++) {
        const Hms__Snapshot *snapshot = checkpoint->snapshots[k];
        sqlite3_bind_int64(insert, 1, (sqlite3_int64)snapshot->agent);
        bind_checked(insert, 2, snapshot->state.data, snapshot->state.len);
        added = run(store, insert, error);
    }
    return added;
}

static bool add_fact(hms_store *store, const ProtobufCMessage *fact, hms_error *error) {
    if (fact->descriptor == &hms__problem__descriptor)
        hms_database_take_problem(store, (const Hms__Problem *)fact);
    hms_buffer bytes = {0};
    hms_pack(fact, &bytes);
    sqlite3_stmt *insert = hms_database_prepare(store, "REPLACE INTO facts VALUES (?,?,?)");
    sqlite3_bind_text(insert, 1, fact->descriptor->short_name, -1, SQLITE_STATIC);
    bind_checked(insert, 2, bytes.data, bytes.size);
    bool added = run(store, insert, error);
    hms_buffer_free(&bytes);
    return added;
}

static bool add_record(hms_store *store, const void *record, hms_error *error) {
    const ProtobufCMessageDescriptor *type = ((const ProtobufCMessage *)record)->descriptor;
    if (type == &hms__evaluation__descriptor)
        return add_evaluation(store, record, error);
    if (type == &hms__event__descriptor)
        return add_event(store, record, error);
    if (type == &hms__found__descriptor)
        return add_minimum(store, record, error);
    if (type == &hms__shape__descriptor)
        return add_shape(store, ((const Hms__Shape *)record)->individual, error);
    if (type == &hms__checkpoint__descriptor)
        return add_checkpoint(store, record, error);
    if (type == &hms__state_part__descriptor)
        return add_state_part(store, record, error);
    return add_fact(store, record, error);
}

static bool in_transaction(const hms_store *store) {
    return !sqlite3_get_autocommit(store->database);
}

static bool begin(hms_store *store, hms_error *error) {
    return in_transaction(store) || run(store, hms_database_prepare(store, "BEGIN"), error);
}

static void forget_totals(hms_store *store) {
    HMS_SET_MESSAGE(store->totals, NULL);
}

void hms_store_roll_back(hms_store *store) {
    if (in_transaction(store))
        sqlite3_exec(store->database, "ROLLBACK", NULL, NULL, NULL);
    forget_totals(store);
}

static bool or_roll_back(hms_store *store, bool succeeded) {
    if (!succeeded)
        hms_store_roll_back(store);
    return succeeded;
}

bool hms_store_add(hms_store *store, const void *record, hms_error *error) {
    return or_roll_back(store, begin(store, error) && add_record(store, record, error));
}

bool hms_store_commit(hms_store *store, hms_error *error) {
    return !in_transaction(store) ||
           or_roll_back(store, run(store, hms_database_prepare(store, "COMMIT"), error));
}

bool hms_store_forget(hms_store *store, const uint64_t *ids, size_t count, hms_error *error) {
    sqlite3_stmt *delete = hms_database_prepare(store, "DELETE FROM evaluations WHERE id = ?");
    bool done = begin(store, error);
    for (size_t k = 0; done && k < count; k++) {
        sqlite3_bind_int64(delete, 1, (sqlite3_int64)ids[k]);
        done = run(store, delete, error);
    }
    forget_totals(store);
    return or_roll_back(store, done);
}

bool hms_store_rewind(hms_store *store, hms_error *error) {
    static const char SQL[] = "DELETE FROM minima WHERE id >"
                              " ifnull((SELECT last_minimum FROM snapshots WHERE agent = 0), 0)";
    forget_totals(store);
    return or_roll_back(store,
                        begin(store, error) && run(store, hms_database_prepare(store, SQL), error));
}
