/* The keys that say how to read a table, which `observations` and `simulated` share. */
#ifndef HMS_PROBLEM_TABLE_KEYS_H
#define HMS_PROBLEM_TABLE_KEYS_H

#include "problem/yaml/entry.h"
#include "proto/problem.pb-c.h"
#include "support/table.h"

#define HMS_TABLE_KEYS                                                                             \
    "file", "value", "at", "shift", "date_order", "zone", "at_units", "separator", "decimal"

/* `separator` and `decimal`. */
bool hms_read_marks(const hms_entry *section, hms_table_hints *hints, hms_error *error);

/* `at` and the keys that go with it; *how stays NULL without it. Its items are columns only if
 * `has_table`. The caller frees the message, also after a failure. */
bool hms_read_at_keys(const hms_entry *section, bool has_table, Hms__AtColumns **how,
                      hms_error *error);

/* That `shift` has a unit if and only if the rows stand at dates or times. */
bool hms_check_shift(const hms_entry *section, Hms__Series__At kind, hms_error *error);

#endif
