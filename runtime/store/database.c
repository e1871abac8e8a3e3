#include "runtime/store/database.h"

#include <assert.h>
#include <string.h>

#include "agents/common/setup.h"
#include "problem/observations.h"
#include "problem/parameters.h"

sqlite3_stmt *hms_database_prepare(hms_store *store, const char *sql) {
    size_t k = 0;
    while (store->prepared[k].sql && store->prepared[k].sql != sql)
        k++;
    assert(k + 1 < HMS_MOST_STATEMENTS);
    store->prepared[k].sql = sql;
    if (!store->prepared[k].statement)
        sqlite3_prepare_v2(store->database, sql, -1, &store->prepared[k].statement, NULL);
    return store->prepared[k].statement;
}

bool hms_database_damaged(const hms_store *store, const char *what, hms_error *error) {
    return hms_fail(error, HMS_BAD_INPUT, "%s is damaged (%s); it was left as it is", store->path,
                    what);
}

bool hms_database_fail(const hms_store *store, hms_error *error) {
    int code = sqlite3_errcode(store->database) & 0xff;
    int cause = code == SQLITE_IOERR ? sqlite3_system_errno(store->database) : 0;
    const char *text = sqlite3_errmsg(store->database);
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR)
        return hms_database_damaged(store, text, error);
    if (code == SQLITE_BUSY)
        return hms_fail(error, HMS_BAD_INPUT, "%s is open in another program", store->path);
    if (code == SQLITE_FULL || (code == SQLITE_IOERR && store->access == HMS_STORE_WRITE))
        return hms_fail(error, HMS_FAILED,
                        "cannot write %s: %s. Is the disk full, or a quota used up? Make room, and "
                        "'hms resume' carries on from what is stored",
                        store->path, cause ? strerror(cause) : text);
    return hms_fail(error, HMS_FAILED, "cannot use %s: %s", store->path, text);
}

bool hms_database_finish(const hms_store *store, sqlite3_stmt *statement, int code,
                         hms_error *error) {
    bool finished = (statement && code == SQLITE_DONE) || hms_database_fail(store, error);
    sqlite3_reset(statement);
    return finished;
}

void hms_database_take_problem(hms_store *store, const Hms__Problem *problem) {
    store->n_values = hms_problem_searched(problem);
    store->n_outputs = hms_problem_outputs(problem);
    store->n_parameters = problem->n_parameters;
    store->n_levels = hms_problem_levels(problem);
    store->levels_differ = problem->model->n_accuracy > 1;
}
