#include "support/date.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "support/memory.h"

enum { HOUR = 3600, MOST_DIGITS = 14 };

/* A number of a date. A month's name has no digits. */
typedef struct {
    long long value;
    size_t digits;
} field;

static field take_digits(const char **at) {
    field taken = {0};
    for (; isdigit((unsigned char)**at) && taken.digits < MOST_DIGITS; ++*at, taken.digits++)
        taken.value = 10 * taken.value + (**at - '0');
    return taken;
}

/* The number from 1 of the name that the next word is, or begins with three letters or more. */
static int take_name(const char **at, const char *const *names, int count) {
    size_t length = 0;
    while (isalpha((unsigned char)(*at)[length]))
        length++;
    for (int i = 0; length >= 3 && i < count; i++)
        if (strncasecmp(*at, names[i], length) == 0) {
            *at += length;
            return i + 1;
        }
    return 0;
}

static bool take_word(const char **at, const char *word) {
    bool found = strncasecmp(*at, word, strlen(word)) == 0;
    *at += found ? strlen(word) : 0;
    return found;
}

static bool take_field(const char **at, field *taken) {
    static const char *const MONTHS[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    *taken = take_digits(at);
    if (!taken->digits)
        return (taken->value = take_name(at, MONTHS, HMS_COUNT(MONTHS))) > 0;
    if (taken->digits <= 2)
        (void)(take_word(at, "st") || take_word(at, "nd") || take_word(at, "rd") ||
               take_word(at, "th"));
    return true;
}

/* Up to three, and none that is the hour: yyyymmdd, and a day of the year, end a date. */
static size_t take_fields(const char **at, field fields[3]) {
    static const char *const DAYS[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};
    size_t count = 0;
    bool has_weekday = take_name(at, DAYS, HMS_COUNT(DAYS)) > 0;
    while (count < 3 && (count == 0 || (fields[0].digits < 8 && fields[count - 1].digits != 3))) {
        const char *next = *at + (count || has_weekday ? strspn(*at, "-/., ") : 0);
        if (!take_field(&next, &fields[count]) || *next == ':')
            break;
        *at = next;
        count++;
    }
    return count;
}

static double midnight(long long year, long long month, long long day) {
    struct tm parts = {.tm_year = (int)year - 1900, .tm_mon = (int)month - 1, .tm_mday = (int)day};
    return (double)timegm(&parts);
}

static bool set_day(hms_date *date, field year, field month, field day) {
    date->has_short_year = year.digits == 2;
    if (date->has_short_year)
        year.value += year.value < HMS_FIRST_SHORT_YEAR - 1900 ? 2000 : 1900;
    if ((year.digits != 2 && year.digits != 4) || month.value < 1 || month.value > 12 ||
        month.digits > 2 || day.value < 1 || day.digits < 1 || day.digits > 2)
        return false;
    date->seconds = midnight(year.value, month.value, day.value);
    date->span = HMS_DAY;
    return day.value <= 28 || date->seconds < midnight(year.value, month.value + 1, 1);
}

static bool set_three(hms_date *date, const field f[3], hms_date_order order) {
    if (f[0].digits == 4 || (order == HMS_YEAR_FIRST && f[2].digits != 4))
        return set_day(date, f[0], f[1], f[2]);
    if (!f[0].digits || (order == HMS_MONTH_FIRST && f[1].digits))
        return set_day(date, f[2], f[0], f[1]);
    return (!f[1].digits || order == HMS_DAY_FIRST) && set_day(date, f[2], f[1], f[0]);
}

/* A year with a month, or with a day of the year in three digits. */
static bool set_two(hms_date *date, field year, field other) {
    if (year.digits != 4)
        return false;
    if (other.digits == 3) {
        date->seconds = midnight(year.value, 1, other.value);
        date->span = HMS_DAY;
        return other.value >= 1 && date->seconds < midnight(year.value + 1, 1, 1);
    }
    bool valid = set_day(date, year, other, (field){1, 1});
    date->span = valid ? midnight(year.value, other.value + 1, 1) - date->seconds : 0;
    return valid;
}

/* hh, hhmm or hhmmss in seconds; NaN if it is none. */
static double compact_time(field time) {
    for (; time.digits <= 4; time.digits += 2)
        time.value *= 100;
    long long hours = time.value / 10000, minutes = time.value / 100 % 100,
              seconds = time.value % 100;
    return time.digits <= 6 && minutes < 60 && seconds < 60
               ? (double)(HOUR * hours + 60 * minutes + seconds)
               : NAN;
}

static bool add_time(hms_date *date, double time) {
    date->seconds += time;
    date->span = 0;
    return time <= HMS_DAY;
}

/* A year, or yyyymmdd with or without a time. */
static bool set_one(hms_date *date, field all) {
    if (all.digits == 4) {
        date->seconds = midnight(all.value, 1, 1);
        date->span = midnight(all.value + 1, 1, 1) - date->seconds;
        return true;
    }
    if (all.digits < 8 || all.digits % 2)
        return false;
    long long unit = llround(pow(10, (double)all.digits - 8)), day = all.value / unit;
    return set_day(date, (field){day / 10000, 4}, (field){day / 100 % 100, 2},
                   (field){day % 100, 2}) &&
           (unit == 1 || add_time(date, compact_time((field){all.value % unit, all.digits - 8})));
}

/* NaN if there is none. */
static double take_time(const char **at) {
    field part = take_digits(at);
    if (!part.digits || **at != ':')
        return part.digits ? compact_time(part) : NAN;
    double seconds = (double)part.value * HOUR;
    for (int unit = 60; unit && **at == ':'; unit /= 60) {
        ++*at;
        part = take_digits(at);
        if (!part.digits || part.digits > 2 || part.value >= 60)
            return NAN;
        seconds += (double)(unit * part.value);
        if (unit == 1 && (take_word(at, ".") || take_word(at, ","))) {
            part = take_digits(at);
            seconds += (double)part.value / pow(10, (double)part.digits);
        }
    }
    return seconds;
}

static double take_time_of_day(const char **at) {
    double time = take_time(at);
    *at += strspn(*at, " ");
    bool is_late = take_word(at, "pm") || take_word(at, "p.m.");
    if (!is_late && !take_word(at, "am") && !take_word(at, "a.m."))
        return time;
    return time < 13 * HOUR ? fmod(time, 12 * HOUR) + (is_late ? 12 * HOUR : 0) : NAN;
}

bool hms_time_parse(const char *text, double *seconds) {
    bool has_colon = strchr(text, ':') != NULL;
    *seconds = take_time_of_day(&text);
    return has_colon && !isnan(*seconds) && !*text;
}

bool hms_zone_parse(const char *text, double *zone) {
    static const struct {
        const char *name;
        int hours;
    } NAMES[] = {{"Z", 0},    {"UTC", 0},  {"GMT", 0},   {"WET", 0},   {"WEST", 1},
                 {"CET", 1},  {"CEST", 2}, {"EET", 2},   {"EEST", 3},  {"EST", -5},
                 {"EDT", -4}, {"CST", -6}, {"CDT", -5},  {"MST", -7},  {"MDT", -6},
                 {"PST", -8}, {"PDT", -7}, {"AKST", -9}, {"AKDT", -8}, {"HST", -10}};
    for (size_t i = 0; i < HMS_COUNT(NAMES); i++)
        if (strcasecmp(text, NAMES[i].name) == 0) {
            *zone = NAMES[i].hours * HOUR;
            return true;
        }
    (void)(take_word(&text, "UTC") || take_word(&text, "GMT"));
    bool is_west = take_word(&text, "-");
    if (!is_west && !take_word(&text, "+"))
        return false;
    double offset = take_time(&text);
    *zone = is_west ? 0 - offset : offset;
    return offset <= 14 * HOUR && !*text;
}

bool hms_date_parse(const char *text, hms_date_order order, hms_date *date) {
    *date = (hms_date){.zone = NAN};
    field f[3];
    size_t count = take_fields(&text, f);
    bool valid = count == 3   ? set_three(date, f, order)
                 : count == 2 ? set_two(date, f[f[0].digits != 4], f[f[0].digits == 4])
                              : count == 1 && set_one(date, f[0]);
    size_t gap = strspn(text, " ,_Tt");
    if (valid && date->span == HMS_DAY && gap && isdigit((unsigned char)text[gap])) {
        text += gap;
        valid = add_time(date, take_time_of_day(&text));
    }
    if (date->span > 0 && *text == '-') /* That may be an hour as well as a zone. */
        return false;
    text += strspn(text, " ");
    /* The files of the GRDC have --:-- for the time of a daily value. */
    return valid && (!*text || strcmp(text, "--:--") == 0 || hms_zone_parse(text, &date->zone));
}

bool hms_is_day(const char *text) {
    hms_date date;
    for (hms_date_order order = HMS_DAY_FIRST; order <= HMS_YEAR_FIRST; order++)
        if (hms_date_parse(text, order, &date))
            return date.span <= HMS_DAY;
    return false;
}

hms_date_text hms_time_format(double seconds) {
    hms_date_text shown;
    long long ticks = llround(fabs(seconds) * 1000);
    int length =
        snprintf(shown.text, sizeof shown.text, "%s%02lld:%02lld:%02lld", seconds < 0 ? "-" : "",
                 ticks / 1000 / HOUR, ticks / 60000 % 60, ticks / 1000 % 60);
    if (ticks % 1000)
        snprintf(shown.text + length, sizeof shown.text - (size_t)length, ".%03lld", ticks % 1000);
    return shown;
}

hms_date_text hms_date_format(double seconds, double zone, bool always_with_time) {
    hms_date_text shown = {""};
    seconds = round(seconds * 1000) / 1000;
    double day = floor(seconds / HMS_DAY) * HMS_DAY;
    struct tm parts;
    if (!(fabs(day) < 1e15) || !gmtime_r(&(time_t){(time_t)day}, &parts))
        return shown;
    int length = snprintf(shown.text, sizeof shown.text, "%04d-%02d-%02d", parts.tm_year + 1900,
                          parts.tm_mon + 1, parts.tm_mday);
    if (seconds == day && !always_with_time)
        return shown;
    char offset[8] = "";
    if (!isnan(zone))
        snprintf(offset, sizeof offset, "%c%.5s", zone < 0 ? '-' : '+',
                 hms_time_format(fabs(zone)).text);
    snprintf(shown.text + length, sizeof shown.text - (size_t)length, "T%.12s%s",
             hms_time_format(seconds - day).text, offset);
    return shown;
}
