#include "problem/file/table_keys.h"

#include <math.h>
#include <string.h>

#include "problem/load.h"
#include "problem/series/date_parts.h"
#include "support/date.h"
#include "support/memory.h"

bool hms_read_marks(const hms_entry *section, hms_table_hints *hints, hms_error *error) {
    static const char *const SEPARATORS[] = {",", ";", "|", "tab", "blanks"};
    static const char *const DECIMALS[] = {".", ","};
    size_t separator = HMS_COUNT(SEPARATORS), decimal = HMS_COUNT(DECIMALS);
    if (!hms_entry_word(hms_entry_get(section, "separator"), SEPARATORS, separator, &separator,
                        error) ||
        !hms_entry_word(hms_entry_get(section, "decimal"), DECIMALS, decimal, &decimal, error))
        return false;
    hints->separator = ",;|\t "[separator];
    hints->decimal = ".,"[decimal];
    return true;
}

static bool read_columns(const hms_entry *at, Hms__AtColumns *how, hms_error *error) {
    bool is_list = at->node->kind == HMS_SEQUENCE;
    size_t count = is_list ? at->node->count : 1;
    if (count == 0 || count > HMS_MOST_DATE_PARTS)
        return hms_entry_fail(at, error, "'at' needs a column, or up to %d like [year, month, day]",
                              HMS_MOST_DATE_PARTS);
    for (size_t i = 0; i < count; i++) {
        const char *name = "";
        if (!hms_entry_text(is_list ? &at->node->entries[i] : at, &name, error))
            return false;
        HMS_PUSH(how->columns, how->n_columns, hms_copy_text(name));
    }
    return true;
}

static bool read_order(const hms_entry *entry, Hms__AtColumns *how, hms_error *error) {
    static const char *const ORDERS[] = {"day-first", "month-first", "year-first"};
    size_t index = 0;
    if (!hms_entry_word(entry, ORDERS, HMS_COUNT(ORDERS), &index, error))
        return false;
    how->date_order = (Hms__AtColumns__DateOrder)(entry ? index + 1 : 0);
    return true;
}

static bool read_zone(const hms_entry *entry, Hms__AtColumns *how, hms_error *error) {
    const char *text = "";
    return !entry || (hms_entry_text(entry, &text, error) &&
                      (hms_zone_parse(text, &how->zone) ||
                       hms_entry_fail(
                           entry, error,
                           "'zone' needs an offset like UTC, +01:00 or UTC-5, not '%.60s'", text)));
}

static bool read_units(const hms_entry *entry, Hms__AtColumns *how, hms_error *error) {
    const char *text = "";
    if (!entry || !hms_entry_text(entry, &text, error))
        return !entry;
    const char *since = strstr(text, " since ");
    char *unit = hms_format("1 %.*s", since ? (int)(since - text) : 0, text);
    hms_date date;
    bool read = since && hms_duration_parse(unit, &how->unit) &&
                hms_date_parse(since + strlen(" since "), HMS_ORDER_UNSTATED, &date);
    free(unit);
    if (!read)
        return hms_entry_fail(
            entry, error, "'at_units' needs the form 'days since 1990-10-01', not '%.60s'", text);
    how->since = date.seconds;
    how->zone = isnan(date.zone) ? how->zone : date.zone;
    return true;
}

static bool read_shift(const hms_entry *entry, Hms__AtColumns *how, hms_error *error) {
    const char *text = "";
    if (!entry || hms_entry_is_number(entry))
        return hms_entry_number(entry, &how->shift, error);
    if (!hms_entry_text(entry, &text, error))
        return false;
    const char *amount = text + strspn(text, "+-");
    if (!hms_duration_parse(amount, &how->shift) &&
        !(*amount == '0' && strspn(amount, "0. ") >= strcspn(amount, "dhms")))
        return hms_entry_fail(entry, error,
                              "'shift' needs a number, or a time like -1 d or 30 min, not '%.60s'",
                              text);
    how->shift *= *text == '-' ? -1 : 1;
    return true;
}

bool hms_read_at_keys(const hms_entry *section, bool has_table, Hms__AtColumns **how,
                      hms_error *error) {
    static const char *const COMPANIONS[] = {"shift",    "date_order", "zone",
                                             "at_units", "calibrate",  "validate"};
    const hms_entry *at = hms_entry_get(section, "at");
    for (size_t i = 0; !at && i < HMS_COUNT(COMPANIONS); i++)
        if (hms_entry_get(section, COMPANIONS[i]))
            return hms_entry_fail(
                hms_entry_get(section, COMPANIONS[i]), error,
                "'%s' needs 'at' beside it: the column of dates, times or numbers", COMPANIONS[i]);
    if (!at)
        return true;
    hms__at_columns__init(*how = hms_alloc(1, sizeof **how));
    (*how)->zone = NAN;
    return (!has_table || read_columns(at, *how, error)) &&
           read_order(hms_entry_get(section, "date_order"), *how, error) &&
           read_zone(hms_entry_get(section, "zone"), *how, error) &&
           read_units(hms_entry_get(section, "at_units"), *how, error) &&
           read_shift(hms_entry_get(section, "shift"), *how, error);
}

bool hms_check_shift(const hms_entry *section, Hms__Series__At kind, hms_error *error) {
    const hms_entry *shift = hms_entry_get(section, "shift");
    bool are_numbers = kind == HMS__SERIES__AT__NUMBERS;
    if (!shift || hms_entry_is_number(shift) == are_numbers || strtod(shift->node->text, NULL) == 0)
        return true;
    return hms_entry_fail(shift, error,
                          are_numbers
                              ? "'at' holds plain numbers, so 'shift' needs one too, in their units"
                              : "'shift' needs a unit, as in -1 d or 30 min");
}
