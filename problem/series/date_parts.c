#include "problem/series/date_parts.h"

#include <string.h>

#include "support/date.h"
#include "support/memory.h"

typedef enum { YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, DAY_OF_YEAR, PARTS } part;

static const char *const NAMES[PARTS] = {" year yr yyyy yy y jahr annee année ano año rok ",
                                         " month mon mnth mo mm m monat mois mes ",
                                         " day dy dd d tag jour dia ",
                                         " hour hr hh h stunde heure hora ",
                                         " minute min mi mn mm m ",
                                         " second sec ss s ",
                                         " doy jday julian julian_day day_of_year dayofyear yday "};

/* Returns false if a column's name does not tell its part. */
static bool place_by_names(const hms_table *table, const size_t *columns, size_t count,
                           size_t places[PARTS]) {
    for (size_t i = 0; i < count; i++) {
        char *name = hms_format(" %s ", hms_table_column_name(table, columns[i]));
        part found = YEAR;
        while (found < PARTS && (places[found] != HMS_NO_COLUMN || !strcasestr(NAMES[found], name)))
            found++;
        free(name);
        if (found == PARTS)
            return false;
        places[found] = columns[i];
    }
    return places[YEAR] != HMS_NO_COLUMN;
}

static bool exceeds_months(const hms_table *table, size_t column) {
    for (size_t row = 0; row < hms_table_rows(table); row++)
        if (strtol(hms_table_text(table, row, column), NULL, 10) > 12)
            return true;
    return false;
}

/* Returns false if the columns go in their own order, which is then read as any date's is. */
static bool place_parts(const hms_table *table, const size_t *columns, size_t count,
                        size_t places[PARTS]) {
    for (part k = YEAR; k < PARTS; k++)
        places[k] = HMS_NO_COLUMN;
    bool named = place_by_names(table, columns, count, places);
    for (part k = YEAR; !named && k < PARTS; k++)
        places[k] = k < count ? columns[k] : HMS_NO_COLUMN;
    part counts_days = named && places[MONTH] == HMS_NO_COLUMN && places[DAY] != HMS_NO_COLUMN ? DAY
                       : !named && count == 2 && exceeds_months(table, columns[1]) ? MONTH
                                                                                   : PARTS;
    if (counts_days != PARTS) {
        places[DAY_OF_YEAR] = places[counts_days];
        places[counts_days] = HMS_NO_COLUMN;
    }
    return named;
}

/* Without the zeros of 1990.0, and with as many in front as `width` asks for. */
static void add_part(hms_buffer *texts, const char *mark, const char *cell, size_t width) {
    size_t digits = strspn(cell, "0123456789");
    bool is_whole =
        digits && (!cell[digits] || (strchr(".,", cell[digits]) &&
                                     !cell[digits + 1 + strspn(cell + digits + 1, "0")]));
    hms_buffer_format(texts, "%s%.*s%.*s", mark,
                      is_whole && width > digits ? (int)(width - digits) : 0, "000",
                      (int)(is_whole ? digits : strlen(cell)), cell);
}

static void add_parts(const hms_table *table, size_t row, const size_t places[PARTS], bool named,
                      hms_buffer *texts) {
    static const struct {
        part part;
        const char *mark;
        size_t width;
    } LAYOUT[] = {{YEAR, "", 2},  {MONTH, "-", 2},  {DAY, "-", 2},   {DAY_OF_YEAR, "-", 3},
                  {HOUR, " ", 2}, {MINUTE, ":", 2}, {SECOND, ":", 2}};
    const char *year = hms_table_text(table, row, places[YEAR]);
    if (named && strlen(year) <= 2)
        hms_buffer_add_text(texts,
                            strtol(year, NULL, 10) < HMS_FIRST_SHORT_YEAR - 1900 ? "20" : "19");
    for (size_t k = 0; k < HMS_COUNT(LAYOUT); k++)
        if (places[LAYOUT[k].part] != HMS_NO_COLUMN)
            add_part(texts, LAYOUT[k].mark, hms_table_text(table, row, places[LAYOUT[k].part]),
                     LAYOUT[k].width);
}

static bool begins_with_date(const hms_table *table, size_t column) {
    for (size_t row = 0; row < hms_table_rows(table); row++) {
        const char *text = hms_table_text(table, row, column);
        if (!hms_is_gap(text))
            return hms_is_day(text);
    }
    return false;
}

void hms_date_parts_join(const hms_table *table, const size_t *columns, size_t count,
                         hms_buffer *texts) {
    size_t places[PARTS];
    bool has_date = begins_with_date(table, columns[0]);
    bool named = !has_date && place_parts(table, columns, count, places);
    for (size_t row = 0; row < hms_table_rows(table); row++) {
        bool is_gap = hms_is_gap(hms_table_text(table, row, columns[0]));
        for (size_t i = 0; has_date && !is_gap && i < count; i++)
            add_part(texts, i ? " " : "", hms_table_text(table, row, columns[i]), 0);
        if (!has_date && !is_gap)
            add_parts(table, row, places, named, texts);
        hms_buffer_add(texts, "", 1);
    }
}
