/* Where a block's rows stand, and which periods they lie in. */
#include <math.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/file/block_parts.h"
#include "problem/file/table_keys.h"
#include "problem/observations.h"
#include "problem/series/at.h"
#include "support/memory.h"

/* Of a second: a period that ends on a day ends this long before the next. */
static const double INSTANT = 1e-4;

static bool read_list(const hms_block *block, const Hms__AtColumns *how, hms_at *at) {
    const hms_entry *entry = hms_entry_get(block->section, "at");
    hms_per_row items;
    if (!hms_entry_expect(entry, HMS_SEQUENCE, "[1990-10-01, 1990-10-02]", block->error) ||
        !hms_per_row_open(&items, entry, NULL, block->rows, block->error))
        return false;
    const char **texts = hms_alloc(block->rows, sizeof *texts);
    for (size_t i = 0; i < block->rows; i++)
        texts[i] = hms_per_row_text(&items, i);
    size_t row = 0;
    bool read = hms_at_parse(texts, block->rows, how, at, &row, block->error) ||
                hms_per_row_blame(&items, row, block->error);
    free(texts);
    return read;
}

static bool read_end(const hms_block *block, const hms_entry *entry, hms_date_order order,
                     bool is_last, double *end) {
    const char *text = "";
    if (!hms_entry_text(entry, &text, block->error))
        return false;
    *end = is_last ? INFINITY : -INFINITY;
    if (strcmp(text, "null") == 0 || strcmp(text, "~") == 0)
        return true;
    if (block->series->at == HMS__SERIES__AT__NUMBERS && !hms_entry_is_number(entry) &&
        hms_is_day(text))
        return hms_entry_fail(entry, block->error,
                              "'%s' has a date, but '%s' holds plain numbers; if they are a "
                              "spreadsheet's dates, add at_units: days since 1899-12-30",
                              entry->key, block->series->at_name);
    if (block->series->at == HMS__SERIES__AT__NUMBERS)
        return hms_entry_number(entry, end, block->error);
    if (block->series->at == HMS__SERIES__AT__TIMES)
        return hms_time_parse(text, end) ||
               hms_entry_fail(entry, block->error, "'%s' needs times like 06:30, not '%.60s'",
                              entry->key, text);
    hms_date date;
    if (!hms_date_parse(text, order, &date))
        return hms_entry_fail(entry, block->error, "'%s' needs dates like 1990-10-01, not '%.60s'",
                              entry->key, text);
    *end = date.seconds + (is_last && date.span > 0 ? date.span - INSTANT : 0);
    if (!isnan(date.zone))
        *end += (isnan(block->series->zone) ? 0 : block->series->zone) - date.zone;
    return true;
}

static bool check_period_is_measured(const hms_block *block, const hms_entry *entry,
                                     const double *ends) {
    const Hms__Observations *observations = block->observations;
    double first = INFINITY, last = -INFINITY;
    for (size_t row = 0; row < block->rows; row++) {
        double at = observations->at[row];
        if (isnan(observations->values[row]))
            continue;
        if (at >= ends[0] && at <= ends[1])
            return true;
        first = fmin(first, at);
        last = fmax(last, at);
    }
    return first > last ||
           hms_entry_fail(entry, block->error,
                          "'%s' does not overlap any measurement; they run from %s to %s",
                          entry->key, hms_at_format(block->series, first, false).text,
                          hms_at_format(block->series, last, false).text);
}

static bool read_period(const hms_block *block, const char *key, hms_date_order order,
                        double **ends, size_t *count) {
    const hms_entry *entry = hms_entry_get(block->section, key);
    if (!entry)
        return true;
    if (entry->node->kind != HMS_SEQUENCE || entry->node->count != 2)
        return hms_entry_fail(entry, block->error,
                              "'%s' needs its two ends, like [1990-10-01, 1994-09-30]", key);
    *ends = hms_alloc(*count = 2, sizeof **ends);
    for (size_t k = 0; k < 2; k++)
        if (!read_end(block, &entry->node->entries[k], order, k == 1, &(*ends)[k]))
            return false;
    return ((*ends)[0] <= (*ends)[1] ||
            hms_entry_fail(entry, block->error, "'%s' ends before it begins", key)) &&
           check_period_is_measured(block, entry, *ends);
}

static bool read_periods(const hms_block *block, hms_date_order order) {
    Hms__Series *series = block->series;
    if (!read_period(block, "calibrate", order, &series->calibrate, &series->n_calibrate) ||
        !read_period(block, "validate", order, &series->validate, &series->n_validate))
        return false;
    return !series->n_calibrate || !series->n_validate ||
           series->validate[0] > series->calibrate[1] ||
           series->validate[1] < series->calibrate[0] ||
           hms_entry_fail(
               hms_entry_get(block->section, "validate"), block->error,
               "'validate' overlaps 'calibrate', both of which include their ends; to hold "
               "back a part in the middle, leave 'calibrate' out");
}

static bool check_all_placed(const hms_block *block) {
    for (size_t row = 0; row < block->rows; row++)
        if (isnan(block->observations->at[row]) && !isnan(block->observations->values[row])) {
            hms_fail(block->error, HMS_BAD_INPUT, "the measurement %s has nothing in '%s'",
                     hms_per_row_text(&block->values, row), block->series->at_name);
            return hms_per_row_blame(&block->values, row, block->error);
        }
    return true;
}

static char *name_of(const hms_block *block, const Hms__AtColumns *how) {
    size_t column = 0;
    if (how->n_columns == 1 &&
        hms_table_require(block->table, how->columns[0], &column, block->error) &&
        !hms_column_number(hms_table_column_name(block->table, column)))
        return hms_copy_text(hms_table_column_name(block->table, column));
    return hms_copy_text(block->series->at == HMS__SERIES__AT__DATES ? "date" : "at");
}

bool hms_read_places(const hms_block *block, const Hms__AtColumns *how) {
    if (!how)
        return true;
    hms_at at = {0};
    bool read = block->table ? hms_at_read(block->table, how, &at, block->error)
                             : read_list(block, how, &at);
    block->observations->at = at.values;
    block->observations->n_at = read ? block->rows : 0;
    if (!read)
        return block->table && hms_entry_blame(hms_entry_get(block->section, "at"), block->error);
    block->series->at = at.kind;
    block->series->zone = at.zone;
    block->series->at_name = name_of(block, how);
    if (at.has_short_years)
        hms_problem_notice(block->problem, "the two-digit years of '%s' are read as %d to %d",
                           block->series->name, HMS_FIRST_SHORT_YEAR, HMS_FIRST_SHORT_YEAR + 99);
    return hms_check_shift(block->section, at.kind, block->error) && check_all_placed(block) &&
           read_periods(block, at.order);
}

static void tell(const hms_block *block, size_t row, const char *what) {
    hms_error sentence;
    hms_fail(&sentence, HMS_FINE, "%s %s",
             hms_at_format(block->series, block->observations->at[row], false).text, what);
    hms_per_row_blame(&block->values, row, &sentence);
    hms_problem_notice(block->problem, "%s", sentence.text);
}

/* In every cell, since some other column may tell two stations apart. */
static bool are_copies(const hms_block *block, size_t one, size_t other) {
    for (size_t i = 0; block->table && i < hms_table_columns(block->table); i++)
        if (strcmp(hms_table_text(block->table, one, i), hms_table_text(block->table, other, i)) !=
            0)
            return false;
    return block->observations->values[one] == block->observations->values[other];
}

/* Rows of different groups or names may share a date. A row that only repeats another becomes a
 * gap, and so keeps its place among the outputs. */
static void review_repeats(const hms_block *block, const size_t *order, size_t count) {
    Hms__Observations *all = block->observations;
    bool told[2] = {false, false};
    for (size_t k = 0, before = SIZE_MAX; k < count; k++) {
        size_t row = order[k];
        if (isnan(all->values[row]))
            continue;
        if (before == SIZE_MAX || all->at[before] != all->at[row] ||
            (all->n_groups && all->groups[before] != all->groups[row]) ||
            (all->n_names && strcmp(all->names[before], all->names[row]) != 0)) {
            before = row;
            continue;
        }
        bool is_copy = are_copies(block, before, row);
        if (!told[is_copy])
            tell(block, row,
                 is_copy ? "is repeated, in a copy of its row; copies count once"
                         : "is repeated, in a row that differs; each such row counts");
        told[is_copy] = true;
        if (is_copy) {
            all->values[row] = NAN;
            all->weights[row] = 0;
        }
    }
}

void hms_review_dates(const hms_block *block) {
    const Hms__Observations *observations = block->observations;
    if (block->series->at != HMS__SERIES__AT__DATES)
        return;
    size_t count, *order = hms_at_order(observations->at, block->rows, &count), row = 1;
    review_repeats(block, order, count);
    free(order);
    while (row < block->rows && !(observations->at[row] < observations->at[row - 1]))
        row++;
    const Hms__Simulated *simulated = block->series->simulated;
    bool goes_by_order = !(simulated && simulated->at) && !hms_entry_get(block->model, "formula") &&
                         !observations->n_names && !observations->n_groups;
    if (row < block->rows && goes_by_order)
        tell(block, row,
             "comes after a later date; the model's outputs are matched to the unsorted rows as "
             "they stand");
}
