/* The inside of the store, for its parts. */
#ifndef HMS_DATABASE_H
#define HMS_DATABASE_H

#include <sqlite3.h>
#include <sys/types.h>

#include "runtime/store/store.h"

enum { HMS_MOST_STATEMENTS = 40 };

struct hms_store {
    sqlite3 *database;
    char *path;
    hms_store_access access;
    ino_t inode; /* Of the file that is written to. */
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[HMS_MOST_STATEMENTS];
    /* From the problem. */
    size_t n_values, n_outputs, n_parameters, n_levels;
    bool levels_differ;
    Hms__Totals *totals; /* NULL until somebody asks for it. */
};

/* A statement that is kept for the next time; `sql` must be a string literal. NULL on failure. */
sqlite3_stmt *hms_database_prepare(hms_store *store, const char *sql);

/* Explains SQLite's last error to the user. Returns false. */
bool hms_database_fail(const hms_store *store, hms_error *error);
bool hms_database_damaged(const hms_store *store, const char *what, hms_error *error);

/* Resets a statement whose last step gave `code`, and returns whether that was its end. */
bool hms_database_finish(const hms_store *store, sqlite3_stmt *statement, int code,
                         hms_error *error);

/* Learns the sizes that stored evaluations must have. */
void hms_database_take_problem(hms_store *store, const Hms__Problem *problem);

#endif
