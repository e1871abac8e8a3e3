/* Any bytes give a table whose numbers are finite or gaps, or an error that names the file. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "fuzz.h"
#include "support/memory.h"
#include "support/table.h"

static void read_every_cell(const hms_table *table) {
    hms_error error;
    for (size_t column = 0; column < hms_table_columns(table); column++)
        for (size_t row = 0; row < hms_table_rows(table); row++) {
            double value;
            if (hms_table_number(table, row, column, HMS_GAPS_AS_NAN, &value, &error))
                assert(isfinite(value) || hms_is_gap(hms_table_text(table, row, column)));
        }
    size_t column;
    if (hms_table_require(table, "y", &column, &error))
        assert(column == hms_table_find(table, "y"));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const COLUMNS[] = {"x", "y", NULL};
    hms_table_hints hints = {.columns = size % 2 ? COLUMNS : NULL};
    static const char *const NUMBERS[] = {"2", NULL};
    if (size % 4 == 2)
        hints = (hms_table_hints){.columns = NUMBERS, .takes_numbers = true};
    hms_error error;
    hms_table *table = hms_table_parse("data.csv", data, size, &hints, &error);
    if (table)
        read_every_cell(table);
    else
        assert(error.fault == HMS_BAD_INPUT && strstr(error.text, "data.csv"));
    hms_table_destroy(&table);
    return 0;
}
