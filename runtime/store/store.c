/* Opening, checking and closing the store's file. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/store/database.h"
#include "support/files.h"

enum { APPLICATION_ID = 0x686d7321 }; /* "hms!" */

/* A store from before there was this table gets it when it is next written to. */
#define STATE_PARTS                                                                                \
    "CREATE TABLE IF NOT EXISTS state_parts (key INTEGER NOT NULL, part INTEGER NOT NULL,"         \
    " data BLOB NOT NULL, PRIMARY KEY (key, part));"

static const char SCHEMA[] =
    "CREATE TABLE facts (name TEXT PRIMARY KEY, value BLOB NOT NULL, checksum INTEGER NOT NULL);"
    "CREATE TABLE evaluations (id INTEGER PRIMARY KEY, level INTEGER NOT NULL,"
    " status TEXT NOT NULL, jacobian INTEGER NOT NULL, objective REAL, started REAL NOT NULL,"
    " seconds REAL NOT NULL, worker INTEGER NOT NULL, parameters BLOB NOT NULL, message TEXT,"
    " outputs BLOB);"
    "CREATE TABLE minima (id INTEGER PRIMARY KEY, slot INTEGER NOT NULL,"
    " evaluation INTEGER NOT NULL, undetermined BLOB);"
    "CREATE TABLE shapes (evaluation INTEGER PRIMARY KEY, undetermined BLOB, covariance BLOB);"
    "CREATE TABLE snapshots (agent INTEGER PRIMARY KEY, last_minimum INTEGER NOT NULL,"
    " checksum INTEGER NOT NULL, state BLOB NOT NULL);"
    "CREATE TABLE events (id INTEGER PRIMARY KEY, event TEXT NOT NULL);" STATE_PARTS;

static bool execute(hms_store *store, const char *sql) {
    return sqlite3_exec(store->database, sql, NULL, NULL, NULL) == SQLITE_OK;
}

static void disconnect(hms_store *store) {
    for (size_t k = 0; store->prepared[k].sql; k++)
        sqlite3_finalize(store->prepared[k].statement);
    memset(store->prepared, 0, sizeof store->prepared);
    sqlite3_close(store->database);
    store->database = NULL;
}

/* Exclusive locking keeps the write-ahead log's index out of shared memory, which network file
 * systems cannot give. The VFS "unix-none" takes no locks at all. */
static bool connect_as(hms_store *store, const char *path, int flags, const char *vfs) {
    return sqlite3_open_v2(path, &store->database, flags | SQLITE_OPEN_NOMUTEX, vfs) == SQLITE_OK &&
           execute(store, "PRAGMA locking_mode=EXCLUSIVE");
}

static bool open_for_writing(hms_store *store, hms_error *error) {
    static const char SETTINGS[] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;"
                                   "PRAGMA secure_delete=OFF;" STATE_PARTS;
    store->access = HMS_STORE_WRITE;
    if (connect_as(store, store->path, SQLITE_OPEN_READWRITE, NULL) && execute(store, SETTINGS))
        return true;
    /* A file system without locks leaves the run's own lock as the only guard. */
    int code = sqlite3_extended_errcode(store->database);
    if (code == SQLITE_IOERR_LOCK || code == SQLITE_IOERR_RDLOCK ||
        (code == SQLITE_BUSY && sqlite3_system_errno(store->database) == ENOLCK)) {
        disconnect(store);
        if (connect_as(store, store->path, SQLITE_OPEN_READWRITE, "unix-none") &&
            execute(store, SETTINGS))
            return true;
    }
    return hms_database_fail(store, error);
}

static bool connect_to_write(hms_store *store, hms_error *error) {
    struct stat status;
    bool opened = open_for_writing(store, error);
    store->inode = stat(store->path, &status) == 0 ? status.st_ino : 0;
    return opened;
}

bool hms_store_fits_path(const char *folder, hms_error *error) {
    const sqlite3_vfs *files = sqlite3_vfs_find(NULL);
    size_t most = (size_t)files->mxPathname - strlen("/" HMS_STORE_FILE ".new-journal");
    return strlen(folder) <= most ||
           hms_fail(
               error, HMS_BAD_INPUT,
               "the path of the run's folder is too long: it has %zu characters from the root, "
               "and the store allows %zu",
               strlen(folder), most);
}

static hms_store *new_store(const char *folder) {
    hms_store *store = hms_alloc(1, sizeof *store);
    store->path = folder ? hms_path_join(folder, HMS_STORE_FILE) : hms_copy_text(":memory:");
    return store;
}

static bool fill_new(hms_store *store, const char *path, const void *const *records, size_t count,
                     hms_error *error) {
    char stamp[128];
    snprintf(stamp, sizeof stamp,
             "PRAGMA journal_mode=MEMORY; BEGIN; PRAGMA application_id=%d; PRAGMA user_version=%d",
             APPLICATION_ID, HMS_STORE_FORMAT);
    store->access = HMS_STORE_WRITE;
    if (!connect_as(store, path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, "unix-none") ||
        !execute(store, stamp) || !execute(store, SCHEMA))
        return hms_database_fail(store, error);
    for (size_t k = 0; k < count; k++)
        if (!hms_store_add(store, records[k], error))
            return false;
    return hms_store_commit(store, error);
}

hms_store *hms_store_create(const char *folder, const void *const *records, size_t count,
                            hms_error *error) {
    hms_store *store = new_store(folder);
    /* Under another name at first, so that a kill leaves a whole store or none. */
    char *draft = folder ? hms_format("%s.new", store->path) : hms_copy_text(store->path);
    if (folder)
        unlink(draft);
    bool made = fill_new(store, draft, records, count, error);
    if (made && folder) {
        disconnect(store);
        made = rename(draft, store->path) == 0 ? connect_to_write(store, error)
                                               : hms_fail(error, HMS_FAILED, "cannot make %s: %s",
                                                          store->path, strerror(errno));
    }
    if (!made && folder)
        unlink(draft);
    if (!made)
        hms_store_close(&store);
    free(draft);
    return store;
}

hms_presence hms_store_presence(const hms_store *store) {
    struct stat status;
    if (stat(store->path, &status) != 0)
        return errno == ENOENT || errno == ENOTDIR ? HMS_MISSING : HMS_IN_PLACE;
    if (status.st_ino != store->inode)
        return HMS_REPLACED;
    char *log = hms_format("%s-wal", store->path);
    bool lacks_log = access(log, F_OK) != 0 && errno == ENOENT;
    free(log);
    return lacks_log ? HMS_MISSING : HMS_IN_PLACE;
}

bool hms_store_write_anew(hms_store *store, hms_error *error) {
    char *draft = hms_format("%s.new", store->path), *log = hms_format("%s-wal", store->path);
    char *sql = sqlite3_mprintf("VACUUM INTO %Q", draft);
    unlink(draft);
    bool written =
        execute(store, sql) || hms_fail(error, HMS_FAILED, "cannot be written anew as %s: %s",
                                        store->path, sqlite3_errmsg(store->database));
    if (written) {
        disconnect(store);
        unlink(log);
        rename(draft, store->path);
        written = connect_to_write(store, error);
    }
    unlink(draft);
    sqlite3_free(sql);
    free(draft);
    free(log);
    return written;
}

static bool read_pragma(hms_store *store, const char *sql, char *text, size_t size,
                        hms_error *error) {
    sqlite3_stmt *statement = hms_database_prepare(store, sql);
    if (!statement || sqlite3_step(statement) != SQLITE_ROW)
        return hms_database_fail(store, error);
    snprintf(text, size, "%s", sqlite3_column_text(statement, 0));
    sqlite3_reset(statement);
    return true;
}

/* A kill while the store changed its kind of journal leaves one that only a writer can roll back.
 */
static bool connect_to_read(hms_store *store, hms_error *error) {
    static const char FIRST_READ[] = "PRAGMA schema_version";
    if (connect_as(store, store->path, SQLITE_OPEN_READONLY, "unix-none") &&
        execute(store, FIRST_READ))
        return true;
    if (sqlite3_extended_errcode(store->database) != SQLITE_READONLY_ROLLBACK)
        return hms_database_fail(store, error);
    disconnect(store);
    bool mended = connect_as(store, store->path, SQLITE_OPEN_READWRITE, "unix-none") &&
                  execute(store, FIRST_READ);
    disconnect(store);
    if (!mended)
        return hms_fail(error, HMS_FAILED,
                        "%s was left half written by a kill, and mending it needs the right to "
                        "write there; use a copy of the folder",
                        store->path);
    return connect_as(store, store->path, SQLITE_OPEN_READONLY, "unix-none") ||
           hms_database_fail(store, error);
}

static bool check_file(hms_store *store, hms_error *error) {
    char text[256];
    if (!connect_to_read(store, error))
        return false;
    if (!read_pragma(store, "PRAGMA application_id", text, sizeof text, error))
        return false;
    if (strtol(text, NULL, 10) != APPLICATION_ID)
        return hms_database_damaged(store, "it is not a store of hms", error);
    if (!read_pragma(store, "PRAGMA user_version", text, sizeof text, error))
        return false;
    if (strtol(text, NULL, 10) > HMS_STORE_FORMAT)
        return hms_fail(error, HMS_BAD_INPUT,
                        "%s has format %s, from a newer hms; this one reads up to format %d",
                        store->path, text, HMS_STORE_FORMAT);
    if (!read_pragma(store, "PRAGMA quick_check(1)", text, sizeof text, error))
        return false;
    return strcmp(text, "ok") == 0 || hms_database_damaged(store, "its pages do not add up", error);
}

static bool check_content(hms_store *store, hms_store_access access, hms_error *error) {
    Hms__Problem *problem = hms_store_fact(store, &hms__problem__descriptor, error);
    if (!problem)
        return false;
    bool whole = problem->model && problem->stop && problem->strategy;
    if (whole)
        hms_database_take_problem(store, problem);
    hms_message_free(problem);
    if (!whole)
        return hms_database_damaged(store, "it holds no problem", error);
    if (access == HMS_STORE_READ)
        return true;
    Hms__Checkpoint *checkpoint = hms_store_checkpoint(store, error);
    whole = checkpoint != NULL;
    hms_message_free(checkpoint);
    return whole;
}

hms_store *hms_store_open(const char *folder, hms_store_access wanted, hms_error *error) {
    hms_store *store = new_store(folder);
    bool opened = access(store->path, R_OK) == 0 ||
                  hms_fail(error, HMS_BAD_INPUT, "%s is not a run: cannot read %s: %s", folder,
                           store->path, strerror(errno));
    char *absolute = realpath(folder, NULL);
    opened = opened && (!absolute || hms_store_fits_path(absolute, error));
    free(absolute);
    opened = opened && check_file(store, error) && check_content(store, wanted, error);
    if (opened && wanted == HMS_STORE_WRITE) {
        disconnect(store);
        opened = connect_to_write(store, error);
    }
    if (!opened)
        hms_store_close(&store);
    return store;
}

void hms_store_close(hms_store **store) {
    hms_store *self = *store;
    if (!self)
        return;
    if (self->database && self->access == HMS_STORE_WRITE) {
        /* At rest it is one plain file, which opens on a read-only disk too. */
        hms_store_roll_back(self);
        execute(self, "PRAGMA journal_mode=DELETE");
    }
    disconnect(self);
    hms_message_free(self->totals);
    free(self->path);
    free(self);
    *store = NULL;
}
