#include "support/table/headless.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "support/table/numeral.h"

enum { SAMPLED_LINES = 200 };

typedef struct {
    hms_cursor start;
    size_t count, numbers;
    size_t mixed; /* Cells that hold another separator. */
} line;

/* What the lines of the commonest length add up to. */
typedef struct {
    size_t numbers, mixed;
} merit;

/* A date counts for the two numbers that cutting it up could give. */
static line describe(const hms_record *record, hms_cursor start, bool *is_row) {
    line found = {start, record->count, 0, 0};
    size_t gaps = 0;
    for (size_t i = 0; i < record->width; i++) {
        hms_cell cell = record->cells[i];
        bool is_number = hms_cell_is_number(cell);
        found.numbers += is_number ? 1 : hms_cell_is_date(cell) ? 2 : 0;
        found.mixed += !cell.quoted && !is_number && strcspn(cell.text, " \t;|,") < cell.length;
        gaps += hms_cell_is_gap(cell);
    }
    *is_row = found.numbers > 0 || gaps == record->width;
    return found;
}

static size_t sample(hms_cursor cursor, line lines[SAMPLED_LINES]) {
    hms_record record = {0};
    size_t count = 0, seen = 0;
    for (hms_cursor start = cursor; seen < SAMPLED_LINES && hms_record_next(&cursor, &record);
         start = cursor) {
        if (!record.width || record.marker)
            continue;
        bool is_row;
        lines[count] = describe(&record, start, &is_row);
        count += is_row;
        seen++;
    }
    free(record.cells);
    return count;
}

static merit try_separator(hms_cursor top, hms_rows_start *start) {
    line lines[SAMPLED_LINES];
    size_t count = sample(top, lines), most = 0;
    merit best = {0};
    for (size_t i = 0; i < count; i++) {
        merit sum = {0};
        size_t alike = 0;
        for (size_t j = i; j < count; j++)
            if (lines[j].count == lines[i].count) {
                alike++;
                sum.numbers += lines[j].numbers;
                sum.mixed += lines[j].mixed;
            }
        if (alike > most || (alike == most && sum.numbers > best.numbers)) {
            most = alike;
            best = sum;
            *start = (hms_rows_start){.first = lines[i].start, .columns = lines[i].count};
        }
    }
    return best;
}

static double number_in(const hms_record *record, size_t column) {
    double value;
    return column < record->width &&
                   hms_numeral_parse(record->cells[column].text, record->cells[column].length, '.',
                                     &value) == HMS_NUMBER_READ
               ? value
               : NAN;
}

/* Whole numbers that rise: one by one, unless the first of them counts on below, or else above
 * nothing but fractions. */
static bool may_label(const hms_record lines[3]) {
    size_t first = isnan(number_in(&lines[0], 0)) ? 1 : 0;
    double origin = number_in(&lines[0], first), step = number_in(&lines[1], first) - origin;
    bool counts = origin == 0 || (origin == 1 && number_in(&lines[2], first) != origin + 2 * step);
    bool heads_fractions = first == 1;
    for (size_t i = first; i < lines[0].width; i++) {
        hms_cell cell = lines[0].cells[i];
        if (strspn(cell.text, "0123456789") < cell.length ||
            (i > first && !(number_in(&lines[0], i) > number_in(&lines[0], i - 1))))
            return false;
        counts &= number_in(&lines[0], i) == origin + (double)(i - first);
        heads_fractions &=
            fmod(number_in(&lines[1], i), 1) != 0 || fmod(number_in(&lines[2], i), 1) != 0;
    }
    return lines[0].width >= first + 2 && (counts || heads_fractions);
}

static void judge_first_line(hms_rows_start *start) {
    hms_cursor cursor = start->first;
    hms_record lines[3] = {{0}};
    for (size_t k = 0; k < HMS_COUNT(lines); k++)
        hms_record_next(&cursor, &lines[k]);
    bool has_word = false, has_date = false;
    for (size_t i = 0; i < lines[0].width && i < lines[1].width; i++) {
        hms_cell cell = lines[0].cells[i], below = lines[1].cells[i];
        has_date |= hms_cell_is_date(cell) && hms_cell_is_date(below);
        has_word |=
            hms_cell_is_number(below) && !hms_cell_is_number(cell) && !hms_cell_is_gap(cell);
    }
    start->has_labels = !has_date && has_word;
    start->may_label = !has_date && may_label(lines);
    for (size_t k = 0; k < HMS_COUNT(lines); k++)
        free(lines[k].cells);
}

void hms_rows_find(hms_cursor top, const char *separators, hms_rows_start *start) {
    merit best = {0};
    for (; *separators; separators++) {
        hms_rows_start tried = {0};
        top.separator = *separators;
        merit found = try_separator(top, &tried);
        if (found.numbers > best.numbers ||
            (found.numbers == best.numbers && found.mixed < best.mixed)) {
            best = found;
            *start = tried;
        }
    }
    if (best.numbers)
        judge_first_line(start);
}
