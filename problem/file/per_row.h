/* One value an observation, wherever the problem file has it: in a column of the observation file,
 * in a list, or as one constant for all. */
#ifndef HMS_PROBLEM_PER_ROW_H
#define HMS_PROBLEM_PER_ROW_H

#include "problem/yaml/entry.h"
#include "support/table.h"

typedef struct {
    const hms_entry *entry; /* NULL if the file does not give it. */
    const hms_table *table; /* NULL unless it is a column. */
    size_t column;
} hms_per_row;

/* `table` is NULL if the observations are given in place. `entry` may be NULL. */
bool hms_per_row_open(hms_per_row *items, const hms_entry *entry, const hms_table *table,
                      size_t rows, hms_error *error);

/* Whether the entry names a column, in a problem that has an observation file. */
bool hms_per_row_names_column(const hms_entry *entry);

bool hms_per_row_number(const hms_per_row *items, size_t row, hms_table_gaps gaps, double *value,
                        hms_error *error);
/* "" for a row that has none. */
const char *hms_per_row_text(const hms_per_row *items, size_t row);

/* Puts the place of a row's value in front of an error that is already filled. Returns false. */
bool hms_per_row_blame(const hms_per_row *items, size_t row, hms_error *error);

#endif
