/* Works out, from the top of a table, what separates its cells and which line is its header. */
#ifndef HMS_TABLE_LAYOUT_H
#define HMS_TABLE_LAYOUT_H

#include "support/table.h"
#include "support/table/record.h"

typedef struct {
    hms_cursor header; /* Stands on the header, and has the separator. */
    bool uncomment;    /* The header is written as a comment. */
    bool headless;     /* There is none, and the cursor stands on the first row. */
    bool is_in_doubt;  /* That line might be either. */
} hms_layout;

/* Returns false if no line looks like a header or like a row. */
bool hms_layout_find(const char *text, const hms_table_hints *hints, hms_layout *layout);

/* Whether a column is asked for by its number. */
bool hms_hints_count_columns(const hms_table_hints *hints);

/* Whether it reads like "mg/L" or "[m]". */
bool hms_cell_is_unit(hms_cell cell);

#endif
