/* Cells of the CSV files that hms writes. */
#ifndef HMS_CSV_H
#define HMS_CSV_H

#include "support/buffer.h"
#include "support/error.h"

/* Quoted where need be, and never such that a spreadsheet takes it for a formula. */
void hms_csv_add_text(hms_buffer *line, const char *text);

/* With a comma before it, and at full precision; empty unless it is finite. */
void hms_csv_add_number(hms_buffer *line, double number);

/* A run's folder may be that of its problem, where a file of this name may be the user's own. One
 * that does not begin with `header` is kept, with a notice. */
bool hms_csv_write(const char *folder, const char *name, const char *header, const hms_buffer *text,
                   hms_error *error);

#endif
