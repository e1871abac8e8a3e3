#include "support/table/preamble.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "support/table/layout.h"

static bool is_among(hms_cell cell, const char *words) {
    char word[24];
    snprintf(word, sizeof word, " %.*s ", (int)(cell.length < 20 ? cell.length : 20), cell.text);
    return cell.length && strcasestr(words, word);
}

bool hms_record_gives_formats(const hms_record *record) {
    size_t sized = 0, numeric = 0;
    for (size_t i = 0; i < record->width; i++) {
        hms_cell cell = record->cells[i];
        size_t digits = strspn(cell.text, "0123456789");
        if (cell.length != digits + 1 || !strchr("sdnSDN", cell.text[digits]))
            return false;
        sized += digits > 0;
        numeric += strchr("nNdD", cell.text[digits]) != NULL;
    }
    return record->width > 1 && sized && numeric;
}

/* The last row above the data in the TOA5 files of Campbell's loggers. */
static bool gives_processing(const hms_record *record) {
    for (size_t i = 0; i < record->width; i++)
        if (record->cells[i].length &&
            !is_among(record->cells[i],
                      " Smp Avg Tot Min Max Std WVc TMx TMn SMM Med Cov Hst ETsz Rso FFT Mmt "))
            return false;
    return record->width > 1 && record->cells[0].length == 0;
}

static bool is_dash(hms_cell cell) {
    return is_among(cell, " - -- \u2013 \u2014 ");
}

static bool is_date_pattern(hms_cell cell) {
    return cell.length >= 5 && strspn(cell.text, "yYmMdDhHsST-/.: ") >= cell.length;
}

/* A dash is also a gap, so it is a unit only in a row where nothing could be a row's label. */
static bool gives_units(const hms_record *record, const hms_record *data) {
    bool has_unit = false, has_dash = false, has_name = false, has_label = false;
    for (size_t i = 0; i < record->width; i++) {
        hms_cell cell = record->cells[i],
                 below = i < data->width ? data->cells[i] : (hms_cell){"", 0, false};
        bool unit = hms_cell_is_unit(cell);
        if (hms_cell_is_number(below)) {
            has_unit |= unit;
            has_dash |= is_dash(cell);
            has_label |= !is_dash(cell);
        } else {
            has_name |= !unit && cell.length && !strchr("-yYd", *cell.text);
            has_label |= !is_dash(cell) && !(hms_cell_is_date(below) &&
                                             (!cell.length || unit || is_date_pattern(cell)));
        }
    }
    return (has_unit && !has_name) || (has_dash && !has_label && record->width > 1);
}

const char *hms_preamble_kind(const hms_record *record, const hms_record *next,
                              const hms_record *data) {
    if (gives_processing(record))
        return "the logger's processing codes";
    bool is_logged = record->width > 1 && is_among(record->cells[0], " TS ") &&
                     is_among(record->cells[1], " RN ");
    return is_logged || gives_processing(next) || gives_units(record, data) ? "units" : NULL;
}
