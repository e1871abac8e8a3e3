/* A data table, however it was saved.
 *
 * The separator may be a comma, semicolon, tab, bar or blanks; numbers may have decimal commas; the
 * encoding and line ends are any that support/text.h reads. Titles above the header, comment lines
 * and empty rows are skipped. Cells are trimmed and unquoted, and only those that are asked for are
 * read as numbers. Every error names the file and, where there is one, the line. */
#ifndef HMS_TABLE_H
#define HMS_TABLE_H

#include <stddef.h>
#include <stdint.h>

#include "support/error.h"

enum { HMS_TABLE_MAX_ROWS = 1000000, HMS_TABLE_MAX_COLUMNS = 20000, HMS_TABLE_MAX_MB = 1024 };

#define HMS_NO_COLUMN SIZE_MAX

typedef struct hms_table hms_table;

/* What the caller knows of the table. Start from {0}. */
typedef struct {
    /* Names that the header is likely to hold, ended by NULL. They tell it from a title. */
    const char *const *columns;
    char separator;     /* 0 to work it out; ' ' for runs of blanks. */
    char decimal;       /* '.' or ','; 0 to work it out. */
    bool keep_totals;   /* A last row "Total" that sums the others is data too. */
    bool takes_numbers; /* `columns` may count from 1; if one does, there need be no header. */
} hms_table_hints;

/* `hints` may be NULL. A table has at least one column, and may have no rows. */
hms_table *hms_table_read(const char *path, const hms_table_hints *hints, hms_error *error);
/* The same from bytes[size]; `path` is only for messages. */
hms_table *hms_table_parse(const char *path, const void *bytes, size_t size,
                           const hms_table_hints *hints, hms_error *error);
void hms_table_destroy(hms_table **table);

const char *hms_table_path(const hms_table *table);
size_t hms_table_rows(const hms_table *table);
size_t hms_table_columns(const hms_table *table);
/* In a table without a header, its number. */
const char *hms_table_column_name(const hms_table *table, size_t column);
/* Their names as "a, b and c", for a message. The caller frees it. */
char *hms_table_list_columns(const hms_table *table);

/* Lists, by index, sentences on what was guessed, such as a row of units. NULL ends. */
const char *hms_table_notice(const hms_table *table, size_t index);

/* The column of that name, or HMS_NO_COLUMN. An exact match comes first, then one in another letter
 * case, then one with other spaces, hyphens and underscores. */
size_t hms_table_find(const hms_table *table, const char *name);
/* The same, but it is an error if no column has the name, or several that differ. A whole number
 * that is no column's name counts the columns from 1. */
bool hms_table_require(const hms_table *table, const char *name, size_t *column, hms_error *error);

/* The number that the name is, or 0. */
size_t hms_column_number(const char *name);

/* The line of the file on which a row begins, from 1. */
size_t hms_table_line(const hms_table *table, size_t row);
/* UTF-8; "" for an empty cell, also where the row ends early. It lives as long as the table. */
const char *hms_table_text(const hms_table *table, size_t row, size_t column);

typedef enum {
    HMS_GAPS_REFUSED,
    HMS_GAPS_AS_NAN /* A gap is an empty cell, NA, NaN, #N/A and the like. */
} hms_table_gaps;

/* An error that the hint `decimal` would settle has that as its key. */
bool hms_table_number(const hms_table *table, size_t row, size_t column, hms_table_gaps gaps,
                      double *value, hms_error *error);
/* A whole column, which the caller frees. NULL on failure. */
double *hms_table_numbers(const hms_table *table, size_t column, hms_table_gaps gaps,
                          hms_error *error);

/* Whether the text stands for a missing value. */
bool hms_is_gap(const char *text);

#endif
