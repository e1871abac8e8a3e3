/* One value an observation, wherever the problem file has it: in a column of the observation file,
 * in a list, or as one constant for all. */
#ifndef HMS_PROBLEM_SERIES_H
#define HMS_PROBLEM_SERIES_H

#include "problem/yaml/entry.h"
#include "support/table.h"

typedef struct {
    const hms_entry *entry; /* NULL if the file does not give it. */
    const hms_table *table; /* NULL unless it is a column. */
    size_t column;
} hms_series;

/* `table` is NULL if the observations are given in place. `entry` may be NULL. */
bool hms_series_open(hms_series *series, const hms_entry *entry, const hms_table *table,
                     size_t rows, hms_error *error);

/* Whether the entry names a column, in a problem that has an observation file. */
bool hms_series_names_column(const hms_entry *entry);

bool hms_series_number(const hms_series *series, size_t row, hms_table_gaps gaps, double *value,
                       hms_error *error);
/* "" for a row that has none. */
const char *hms_series_text(const hms_series *series, size_t row);

/* Puts the place of a row's value in front of an error that is already filled. Returns false. */
bool hms_series_blame(const hms_series *series, size_t row, hms_error *error);

#endif
