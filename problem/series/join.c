#include "problem/series/join.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "problem/observations.h"
#include "problem/series/at.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/missing.h"
#include "support/number.h"
#include "support/text.h"

/* What printing may have rounded away, as a share of a number's size, and at most of a step. */
static const double ROUNDING = 1e-6, MOST_OF_A_STEP = 1e-3;
static const double SAME_TIME = 5e-4; /* Seconds. */

typedef struct {
    const Hms__Observations *observations;
    const Hms__Series *series;
    hms_table *table;
    size_t column;
    hms_at at;
    size_t *order, n_ordered; /* The table's rows by `at`. */
    hms_call_status status;   /* Of a failure. */
    hms_error *why;
} join;

static bool read_table(join *self, const char *folder) {
    const Hms__Simulated *simulated = self->series->simulated;
    char *path = hms_path_join(folder, simulated->file);
    hms_buffer bytes = {0};
    const char **columns = NULL;
    size_t count = 0;
    for (size_t i = 0; simulated->at && i < simulated->at->n_columns; i++)
        HMS_PUSH(columns, count, simulated->at->columns[i]);
    HMS_PUSH(columns, count, *simulated->value ? simulated->value : "1");
    HMS_PUSH(columns, count, NULL);
    hms_table_hints hints = {.columns = columns,
                             .separator = *simulated->separator,
                             .decimal = *simulated->decimal,
                             .takes_numbers = true};
    if (access(path, F_OK) != 0)
        hms_fail(self->why, HMS_FAILED, "the model wrote no %s", simulated->file);
    else if (hms_file_read(path, (size_t)HMS_TABLE_MAX_MB << 20, &bytes, self->why))
        self->table = hms_table_parse(simulated->file, bytes.data, bytes.size, &hints, self->why);
    hms_buffer_free(&bytes);
    free(columns);
    free(path);
    return self->table != NULL;
}

static bool find_column(join *self) {
    const char *value = self->series->simulated->value;
    if (*value)
        return hms_table_require(self->table, value, &self->column, self->why);
    char *list = hms_table_list_columns(self->table);
    hms_fail(self->why, HMS_FAILED, "'simulated' needs a 'value': one of the columns %s of %s",
             list, hms_table_path(self->table));
    free(list);
    return hms_table_columns(self->table) == 1;
}

static bool is_named_missing(const Hms__Series *series, double value) {
    return hms_is_among_codes(value, series->missing, series->n_missing);
}

static bool read_cell(join *self, size_t row, double *value) {
    const char *text = hms_table_text(self->table, row, self->column);
    if (!hms_table_number(self->table, row, self->column, HMS_GAPS_REFUSED, value, self->why)) {
        if (hms_number_parse(text, strlen(text), value) == HMS_NUMBER_NOT_FINITE)
            self->status = HMS_CALL_NOT_FINITE;
        return false;
    }
    return !is_named_missing(self->series, *value) ||
           hms_fail_at(self->why, hms_table_path(self->table), hms_table_line(self->table, row),
                       "the model wrote %s, which stands for a missing value", text);
}

static double place_of(const join *self, size_t rank) {
    return self->at.values[self->order[rank]];
}

/* A table may repeat a row, but one that has two values at a place holds more than one series. */
static bool read_ranked(join *self, size_t rank, double *value) {
    while (rank > 0 && place_of(self, rank - 1) == place_of(self, rank))
        rank--;
    if (!read_cell(self, self->order[rank], value))
        return false;
    for (size_t k = rank + 1; k < self->n_ordered && place_of(self, k) == place_of(self, rank);
         k++) {
        double other;
        if (!read_cell(self, self->order[k], &other))
            return false;
        if (fabs(other - *value) > ROUNDING * fabs(*value))
            return hms_fail_at(self->why, hms_table_path(self->table),
                               hms_table_line(self->table, self->order[k]),
                               "%s is repeated from line %zu, with another value%s",
                               hms_at_format(self->series, place_of(self, rank), false).text,
                               hms_table_line(self->table, self->order[rank]),
                               self->at.kind == HMS__SERIES__AT__DATES
                                   ? "; if the time has a column of its own, write at: [date, time]"
                                   : "");
    }
    return true;
}

/* The first rank at or after a place, or the count. */
static size_t rank_of(const join *self, double place) {
    size_t low = 0, high = self->n_ordered;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (place_of(self, middle) < place)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* How far from one of the table's ends a place may lie, and still be that end. */
static double end_tolerance(const join *self) {
    if (self->at.kind != HMS__SERIES__AT__NUMBERS)
        return SAME_TIME;
    double first = place_of(self, 0), last = place_of(self, self->n_ordered - 1);
    double tolerance = ROUNDING * fmax(fabs(first), fabs(last));
    return self->n_ordered > 1
               ? fmin(tolerance, MOST_OF_A_STEP * (last - first) / (double)(self->n_ordered - 1))
               : tolerance;
}

static bool refuse_beyond(const join *self, double place) {
    const Hms__Series *series = self->series;
    const double *at = self->observations->at + series->first;
    double first = place_of(self, 0), last = place_of(self, self->n_ordered - 1);
    bool overlaps = false;
    for (size_t i = 0; i < series->count; i++)
        overlaps |= at[i] >= first && at[i] <= last;
    return hms_fail(self->why, HMS_FAILED, "'%s' is scored at %s, but %s runs from %s to %s%s; %s",
                    series->name, hms_at_format(series, place, false).text,
                    hms_table_path(self->table), hms_at_format(series, first, false).text,
                    hms_at_format(series, last, false).text,
                    series->simulated->at->shift != 0 ? " after its shift" : "",
                    overlaps ? "nothing is extrapolated: run the model for longer, or narrow "
                               "'calibrate' and 'validate'"
                             : "the two series do not overlap");
}

static bool is_covered(const join *self, double place) {
    return place >= place_of(self, 0) - end_tolerance(self) &&
           place <= place_of(self, self->n_ordered - 1) + end_tolerance(self);
}

static bool value_at(join *self, double place, double *value) {
    if (!is_covered(self, place))
        return refuse_beyond(self, place);
    place = fmin(fmax(place, place_of(self, 0)), place_of(self, self->n_ordered - 1));
    size_t rank = rank_of(self, place);
    if (place_of(self, rank) == place)
        return read_ranked(self, rank, value);
    double before, after;
    if (!read_ranked(self, rank - 1, &before) || !read_ranked(self, rank, &after))
        return false;
    double part =
        (place - place_of(self, rank - 1)) / (place_of(self, rank) - place_of(self, rank - 1));
    *value = before + part * (after - before);
    /* Blended with its neighbour, a code could no longer be seen and reported. */
    if (hms_is_code_beside(before, after, after) || hms_is_code_beside(after, before, before))
        *value = hms_is_missing_code(before) ? before : after;
    return true;
}

/* Puts the table's dates on the clock of the measurements. */
static bool match_clocks(join *self) {
    double own = self->at.zone, measured = self->series->zone;
    if (isnan(own) != isnan(measured) && fmax(own, measured) != 0)
        return hms_fail(self->why, HMS_FAILED,
                        "only the dates of %s name a time zone; give that of the others beside "
                        "their 'at', as in zone: UTC",
                        isnan(own) ? "the measurements" : hms_table_path(self->table));
    for (size_t i = 0; !isnan(measured - own) && i < hms_table_rows(self->table); i++)
        self->at.values[i] += measured - own;
    return true;
}

static bool read_places(join *self) {
    const char *path = hms_table_path(self->table);
    size_t rows = hms_table_rows(self->table);
    if (!self->series->simulated->at)
        return rows == self->series->count ||
               hms_fail(self->why, HMS_FAILED,
                        "%s has %zu rows, but '%s' has %u; with 'at' on both sides they are joined "
                        "and need not be as many",
                        path, rows, self->series->name, self->series->count);
    if (!hms_at_read(self->table, self->series->simulated->at, &self->at, self->why) ||
        !match_clocks(self))
        return false;
    self->order = hms_at_order(self->at.values, rows, &self->n_ordered);
    if (self->n_ordered == 0)
        return hms_fail(self->why, HMS_FAILED, "%s has no rows", path);
    return self->at.kind == self->series->at ||
           hms_fail(self->why, HMS_FAILED, "the rows of %s stand at %s, but those of '%s' at %s%s",
                    path, hms_at_kind_name(self->at.kind), self->series->name,
                    hms_at_kind_name(self->series->at),
                    self->at.kind == HMS__SERIES__AT__DATES ||
                            self->series->at == HMS__SERIES__AT__DATES
                        ? "; numbers become dates with at_units: days since 1990-10-01"
                        : "");
}

static bool fill_outputs(join *self, double *outputs) {
    for (size_t i = 0, row = self->series->first; i < self->series->count; i++, row++) {
        bool scored = hms_observation_is_scored(self->observations, self->series, row);
        self->status = HMS_CALL_BAD_OUTPUT;
        double place = self->order ? self->observations->at[row] : NAN;
        bool found = self->order ? (scored || is_covered(self, place)) &&
                                       value_at(self, place, &outputs[row])
                                 : read_cell(self, i, &outputs[row]);
        if (!found && scored)
            return false;
        if (!found)
            outputs[row] = NAN;
    }
    return true;
}

hms_call_status hms_join_series(const Hms__Observations *observations, const Hms__Series *series,
                                const char *folder, double *outputs, hms_error *why) {
    join self = {
        .observations = observations, .series = series, .status = HMS_CALL_BAD_OUTPUT, .why = why};
    bool joined = read_table(&self, folder) && find_column(&self) && read_places(&self) &&
                  fill_outputs(&self, outputs);
    hms_table_destroy(&self.table);
    free(self.at.values);
    free(self.order);
    if (joined)
        why->text[0] = '\0';
    return joined ? HMS_CALL_OK : self.status;
}
