/* The rows between a table's header and its data: units, and what agencies and loggers put there.
 */
#ifndef HMS_TABLE_PREAMBLE_H
#define HMS_TABLE_PREAMBLE_H

#include "support/table/record.h"

/* What a record above the first row gives, such as "units"; NULL if it is a row itself. `next` is
 * the record below it, and `data` the first one with a number. Either may be empty. */
const char *hms_preamble_kind(const hms_record *record, const hms_record *next,
                              const hms_record *data);

/* As "5s 15s 20d 14n" in the RDB files of the USGS, which repeat it for each site. */
bool hms_record_gives_formats(const hms_record *record);

#endif
