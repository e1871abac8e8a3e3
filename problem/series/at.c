#include "problem/series/at.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "problem/series/date_parts.h"
#include "support/memory.h"
#include "support/table/numeral.h"

_Static_assert((int)HMS_YEAR_FIRST == HMS__AT_COLUMNS__DATE_ORDER__YEAR_FIRST,
               "the two enums agree");

typedef struct {
    const char *const *texts;
    size_t count;
    const Hms__AtColumns *how;
    size_t *row; /* That an error is about. */
    hms_error *error;
} column;

/* Numbers such as 19901001, in years that rule out a count of seconds or a postcode. */
static bool are_compact_dates(const column *self) {
    for (size_t i = 0; i < self->count; i++) {
        const char *text = self->texts[i];
        hms_date date;
        if (!hms_is_gap(text) &&
            (strlen(text) < 8 || text[strspn(text, "0123456789")] || strncmp(text, "18", 2) < 0 ||
             strncmp(text, "21", 2) > 0 || !hms_date_parse(text, HMS_YEAR_FIRST, &date)))
            return false;
    }
    return true;
}

static size_t first_filled(const column *self) {
    size_t row = 0;
    while (row < self->count && hms_is_gap(self->texts[row]))
        row++;
    return row;
}

static Hms__Series__At kind_of(const column *self) {
    size_t row = first_filled(self);
    if (row == self->count || self->how->unit != 0)
        return HMS__SERIES__AT__NUMBERS;
    const char *text = self->texts[row];
    double seconds;
    if (hms_time_parse(text, &seconds))
        return HMS__SERIES__AT__TIMES;
    return hms_is_numeral(text, strlen(text)) && !are_compact_dates(self) ? HMS__SERIES__AT__NUMBERS
                                                                          : HMS__SERIES__AT__DATES;
}

/* The first row that is no date in this order, or the count. */
static size_t first_refused(const column *self, hms_date_order order) {
    hms_date date;
    size_t row = 0;
    while (row < self->count &&
           (hms_is_gap(self->texts[row]) || hms_date_parse(self->texts[row], order, &date)))
        row++;
    return row;
}

static bool check_orders_agree(const column *self) {
    for (*self->row = 0; *self->row < self->count; ++*self->row) {
        const char *text = self->texts[*self->row];
        hms_date one, other;
        if (hms_date_parse(text, HMS_DAY_FIRST, &one) &&
            hms_date_parse(text, HMS_MONTH_FIRST, &other) && one.seconds != other.seconds)
            return hms_fail(
                self->error, HMS_BAD_INPUT,
                "the date '%.40s' is ambiguous: it may be %.10s or %.10s, and no other "
                "row tells; add date_order: day-first or date_order: month-first beside 'at'",
                text, hms_date_format(one.seconds, NAN, false).text,
                hms_date_format(other.seconds, NAN, false).text);
    }
    return true;
}

/* The one that more rows fit. Only those who put the day first write points between the numbers. */
static bool find_order(const column *self, hms_date_order *order) {
    *order = (hms_date_order)self->how->date_order;
    if (*order != HMS_ORDER_UNSTATED || first_refused(self, *order) == self->count)
        return true;
    size_t by_day = first_refused(self, HMS_DAY_FIRST),
           by_month = first_refused(self, HMS_MONTH_FIRST);
    *order = by_month > by_day ? HMS_MONTH_FIRST : HMS_DAY_FIRST;
    const char *first = self->texts[first_filled(self)];
    return by_day < self->count || by_month < self->count ||
           first[strspn(first, "0123456789")] == '.' || check_orders_agree(self);
}

static bool refuse_date(const column *self, hms_date_order order) {
    static const char *const HINTS[] = {"", " with the day first", " with the month first",
                                        " with the year first"};
    hms_date date;
    const char *text = self->texts[*self->row];
    bool is_other =
        hms_date_parse(text, order == HMS_DAY_FIRST ? HMS_MONTH_FIRST : HMS_DAY_FIRST, &date);
    return hms_fail(self->error, HMS_BAD_INPUT,
                    "'%.60s' is no date%s; write dates as 1990-10-01 or 1990-10-01 06:30", text,
                    is_other ? HINTS[order] : "");
}

static bool parse_dates(const column *self, hms_at *at) {
    if (!find_order(self, &at->order))
        return false;
    size_t first = first_filled(self);
    for (*self->row = first; *self->row < self->count; ++*self->row) {
        const char *text = self->texts[*self->row];
        hms_date date;
        if (hms_is_gap(text))
            continue;
        if (!hms_date_parse(text, at->order, &date))
            return refuse_date(self, at->order);
        double zone = isnan(date.zone) ? self->how->zone : date.zone;
        at->zone = *self->row == first ? zone : at->zone;
        if (isnan(zone) != isnan(at->zone))
            return hms_fail(self->error, HMS_BAD_INPUT,
                            "only one of '%.60s' and '%.60s' names a time zone; give that of the "
                            "other beside 'at', as in zone: UTC",
                            self->texts[first], text);
        at->values[*self->row] = date.seconds + (isnan(zone) ? 0 : at->zone - zone);
        at->has_short_years |= date.has_short_year;
    }
    return true;
}

static bool parse_plain(const column *self, hms_at *at) {
    bool are_times = at->kind == HMS__SERIES__AT__TIMES;
    for (*self->row = 0; *self->row < self->count; ++*self->row) {
        const char *text = self->texts[*self->row];
        double *value = &at->values[*self->row];
        if (!hms_is_gap(text) &&
            !(are_times ? hms_time_parse(text, value)
                        : hms_number_parse(text, strlen(text), value) == HMS_NUMBER_READ))
            return hms_fail(self->error, HMS_BAD_INPUT,
                            "'%.60s' is not one of the %s that 'at' has above it", text,
                            hms_at_kind_name(at->kind));
    }
    return true;
}

static hms_at begin(const column *self) {
    hms_at at = {
        .kind = kind_of(self), .values = hms_alloc(self->count, sizeof(double)), .zone = NAN};
    for (size_t i = 0; i < self->count; i++)
        at.values[i] = NAN;
    return at;
}

static bool finish(const column *self, hms_at *at) {
    const Hms__AtColumns *how = self->how;
    if (how->unit != 0) {
        at->kind = HMS__SERIES__AT__DATES;
        at->zone = how->zone;
    }
    /* Fractions of a day seldom come out as whole seconds. */
    for (size_t i = 0; i < self->count; i++)
        at->values[i] =
            how->shift + (how->unit != 0
                              ? how->since + round(at->values[i] * how->unit * 1000) / 1000
                              : at->values[i]);
    return true;
}

bool hms_at_parse(const char *const *texts, size_t count, const Hms__AtColumns *how, hms_at *at,
                  size_t *row, hms_error *error) {
    column self = {texts, count, how, row, error};
    *at = begin(&self);
    return (at->kind == HMS__SERIES__AT__DATES ? parse_dates : parse_plain)(&self, at) &&
           finish(&self, at);
}

/* The table knows its decimal mark. */
static bool read_numbers(const column *self, const hms_table *table, size_t index, hms_at *at) {
    *at = begin(self);
    for (size_t row = 0; row < self->count; row++)
        if (!hms_table_number(table, row, index, HMS_GAPS_AS_NAN, &at->values[row], self->error))
            return false;
    return finish(self, at);
}

bool hms_at_read(const hms_table *table, const Hms__AtColumns *how, hms_at *at, hms_error *error) {
    size_t columns[HMS_MOST_DATE_PARTS] = {0}, count = hms_table_rows(table), row = 0;
    *at = (hms_at){0};
    for (size_t i = 0; i < how->n_columns; i++)
        if (!hms_table_require(table, how->columns[i], &columns[i], error))
            return false;
    hms_buffer joined = {0};
    if (how->n_columns > 1)
        hms_date_parts_join(table, columns, how->n_columns, &joined);
    const char **texts = hms_alloc(count, sizeof *texts);
    for (size_t i = 0, used = 0; i < count; used += strlen(texts[i++]) + 1)
        texts[i] = joined.data ? joined.data + used : hms_table_text(table, i, columns[0]);

    column self = {texts, count, how, &row, error};
    bool read = !joined.data && kind_of(&self) == HMS__SERIES__AT__NUMBERS
                    ? read_numbers(&self, table, columns[0], at)
                    : hms_at_parse(texts, count, how, at, &row, error) ||
                          hms_error_prefix(error, "%s:%zu: ", hms_table_path(table),
                                           hms_table_line(table, row));
    free(texts);
    hms_buffer_free(&joined);
    return read;
}

hms_date_text hms_at_format(const Hms__Series *series, double at, bool always_with_time) {
    hms_date_text shown = {""};
    if (isnan(at))
        return shown;
    if (series->at == HMS__SERIES__AT__DATES)
        return hms_date_format(at, series->zone, always_with_time);
    if (series->at == HMS__SERIES__AT__TIMES)
        return hms_time_format(at);
    hms_number_format(at, shown.text);
    return shown;
}

bool hms_series_has_times(const Hms__Observations *observations, const Hms__Series *series) {
    for (size_t i = 0; series->at == HMS__SERIES__AT__DATES && i < series->count; i++)
        if (fabs(fmod(observations->at[series->first + i], HMS_DAY)) > 0)
            return true;
    return false;
}

hms_date_text hms_row_label(const Hms__Observations *observations, const Hms__Series *series,
                            size_t row) {
    hms_date_text label = hms_at_format(series, series->at ? observations->at[row] : NAN, false),
                  shown;
    if (observations->n_names && *observations->names[row])
        snprintf(shown.text, sizeof shown.text, "%s", observations->names[row]);
    else if (!*label.text)
        snprintf(shown.text, sizeof shown.text, "row %zu", row - series->first + 1);
    else if (series->at == HMS__SERIES__AT__NUMBERS)
        snprintf(shown.text, sizeof shown.text, "%.30s = %.30s", series->at_name, label.text);
    else
        return label;
    return shown;
}

const char *hms_at_kind_name(Hms__Series__At kind) {
    return kind == HMS__SERIES__AT__DATES   ? "dates"
           : kind == HMS__SERIES__AT__TIMES ? "times"
                                            : "numbers";
}

static int compare_rows(const void *one, const void *other, void *context) {
    const double *values = context;
    size_t a = *(const size_t *)one, b = *(const size_t *)other;
    return values[a] != values[b] ? (values[a] > values[b]) - (values[a] < values[b])
                                  : (a > b) - (a < b);
}

size_t *hms_at_order(const double *values, size_t count, size_t *n_ordered) {
    size_t *rows = hms_alloc(count, sizeof *rows);
    *n_ordered = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i]))
            rows[(*n_ordered)++] = i;
    qsort_r(rows, *n_ordered, sizeof *rows, compare_rows, (void *)values);
    return rows;
}
