/* A date that is spread over several columns of a table. */
#ifndef HMS_PROBLEM_DATE_PARTS_H
#define HMS_PROBLEM_DATE_PARTS_H

#include "support/buffer.h"
#include "support/table.h"

enum { HMS_MOST_DATE_PARTS = 6 };

/* Appends each row's date as one text with a NUL, which is empty if the row has none. The columns
 * are a date and then its time and zone, or else numbers from the year down to the second, whose
 * order their names may tell. */
void hms_date_parts_join(const hms_table *table, const size_t *columns, size_t count,
                         hms_buffer *texts);

#endif
