/* The inside of a table, shared by the code that fills it and the code that reads it. */
#ifndef HMS_TABLE_CELLS_H
#define HMS_TABLE_CELLS_H

#include "support/buffer.h"
#include "support/table.h"

typedef struct {
    uint32_t first; /* Its first entry in `cells`. */
    uint32_t width;
    uint32_t line;
} hms_table_row;

struct hms_table {
    char *path;
    char separator;
    char decimal;    /* 0 if the caller did not know it. */
    hms_buffer pool; /* The cells' texts, each with a NUL. */
    uint32_t *cells; /* Offsets into the pool. */
    size_t n_cells;
    hms_table_row header, *rows;
    size_t n_rows;
    bool headless;                       /* `header` holds the columns' numbers. */
    unsigned *column_shows, table_shows; /* See hms_numeral_shows(). NULL if no cell has a comma. */
    char **notices;
    size_t n_notices;
};

/* Notes which decimal marks the cells show. */
void hms_table_survey(hms_table *table);

#endif
