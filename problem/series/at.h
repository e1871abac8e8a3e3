/* Where the rows of a table stand: at dates, at times or at numbers. */
#ifndef HMS_PROBLEM_AT_H
#define HMS_PROBLEM_AT_H

#include "proto/problem.pb-c.h"
#include "support/date.h"
#include "support/table.h"

typedef struct {
    Hms__Series__At kind;
    double *values; /* NaN for an empty cell. The caller frees them, also after a failure. */
    double zone;    /* Of the first date, on whose clock they all are; or NaN. */
    hms_date_order order;
    bool has_short_years;
} hms_at;

bool hms_at_read(const hms_table *table, const Hms__AtColumns *how, hms_at *at, hms_error *error);

/* The same from texts[count]. An error names no place, and is about *row. */
bool hms_at_parse(const char *const *texts, size_t count, const Hms__AtColumns *how, hms_at *at,
                  size_t *row, hms_error *error);

/* "" for NaN. See hms_date_format(). */
hms_date_text hms_at_format(const Hms__Series *series, double at, bool always_with_time);

/* Whether any of its dates has a time of day, so that all should be shown with one. */
bool hms_series_has_times(const Hms__Observations *observations, const Hms__Series *series);

/* A row for a message: its name, else where it stands, else its number in its series. */
hms_date_text hms_row_label(const Hms__Observations *observations, const Hms__Series *series,
                            size_t row);

/* "dates", "times" or "numbers". */
const char *hms_at_kind_name(Hms__Series__At kind);

/* The rows whose values[count] are numbers, by rising value and then in their own order. The caller
 * frees them. */
size_t *hms_at_order(const double *values, size_t count, size_t *n_ordered);

#endif
