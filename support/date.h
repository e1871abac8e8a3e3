/* Dates and times as people and programs write them, as seconds since 1970-01-01. */
#ifndef HMS_DATE_H
#define HMS_DATE_H

#include <stdbool.h>

enum { HMS_DAY = 86400, HMS_FIRST_SHORT_YEAR = 1940 };

typedef enum { HMS_ORDER_UNSTATED, HMS_DAY_FIRST, HMS_MONTH_FIRST, HMS_YEAR_FIRST } hms_date_order;

typedef struct {
    double seconds;      /* On the clock that it was written by. */
    double span;         /* Of the year, month or day that it names; 0 if it has a time. */
    double zone;         /* Seconds by which that clock is ahead of UTC; NaN if it names none. */
    bool has_short_year; /* Two digits, for the hundred years from HMS_FIRST_SHORT_YEAR. */
} hms_date;

/* "1990-10-01", "1990-10-01T06:30:00+02:00", "19901001", "1 Oct 1990 6:30 pm" and the like. The
 * order is needed for "01/10/1990", and does nothing where the text itself shows it. */
bool hms_date_parse(const char *text, hms_date_order order, hms_date *date);

/* Whether it names a day, or a time on one, in some order. */
bool hms_is_day(const char *text);

/* "h:mm" or "h:mm:ss.s", with any number of hours. */
bool hms_time_parse(const char *text, double *seconds);

/* "Z", "+02:00", "UTC-5", or a name that has one meaning in Europe and North America. */
bool hms_zone_parse(const char *text, double *zone);

typedef struct {
    char text[64];
} hms_date_text;

/* ISO 8601. The time, and with it the zone unless that is NaN, is left out only at midnight. */
hms_date_text hms_date_format(double seconds, double zone, bool always_with_time);
hms_date_text hms_time_format(double seconds);

#endif
