/* Finds where a table's rows begin by the look of the rows alone. */
#ifndef HMS_TABLE_HEADLESS_H
#define HMS_TABLE_HEADLESS_H

#include "support/table/record.h"

typedef struct {
    hms_cursor first; /* Stands on the first line that looks like the rows below it. */
    size_t columns;
    bool has_labels; /* That line has words above numbers, as in "depth,10,20". */
    bool may_label;  /* Its numbers may be the columns' names, as in "0,1,2" or "well,3,6,12". */
} hms_rows_start;

/* Tries each of the separators from `top` on. `start` stays as it is if no line has a number. */
void hms_rows_find(hms_cursor top, const char *separators, hms_rows_start *start);

#endif
