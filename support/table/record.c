#include "support/table/record.h"

#include <ctype.h>
#include <string.h>

#include "support/date.h"
#include "support/memory.h"
#include "support/table.h"
#include "support/table/numeral.h"
#include "support/text.h"

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f';
}

static hms_cell trimmed(hms_cell cell) {
    while (cell.length && (is_blank(*cell.text) || !strncmp(cell.text, HMS_NO_BREAK_SPACE, 2))) {
        size_t step = is_blank(*cell.text) ? 1 : 2;
        cell.text += step;
        cell.length -= step;
    }
    while (cell.length) {
        const char *last = cell.text + cell.length - 1;
        if (is_blank(*last))
            cell.length--;
        else if (cell.length >= 2 && !strncmp(last - 1, HMS_NO_BREAK_SPACE, 2))
            cell.length -= 2;
        else
            break;
    }
    return cell;
}

static bool ends_cell(char c, char separator) {
    return c == '\0' || c == '\n' || c == separator || (separator == ' ' && is_blank(c));
}

static const char *skip_padding(const char *at, char separator) {
    while (is_blank(*at) && (*at != separator || separator == ' '))
        at++;
    return at;
}

/* The quote that closes the cell, or NULL if the opening one is just a character. */
static const char *closing_quote(const char *opening, char separator, bool one_line) {
    const char *at = opening + 1;
    while (*(at += strcspn(at, one_line ? "\"\n" : "\"")) == '"' && at[1] == '"')
        at += 2;
    if (*at != '"')
        return NULL;
    const char *after = separator == ' ' ? at + 1 : skip_padding(at + 1, separator);
    return ends_cell(*after, separator) ? at : NULL;
}

/* Leaves the cursor on what ended the cell. */
static hms_cell next_cell(hms_cursor *cursor, bool one_line) {
    const char *start = skip_padding(cursor->at, cursor->separator);
    const char *closing = *start == '"' ? closing_quote(start, cursor->separator, one_line) : NULL;
    const char *end = closing ? closing : start;
    while (!ends_cell(*end, cursor->separator) ||
           (cursor->wide && !closing && *end == ' ' && !ends_cell(end[1], ' ')))
        end++;
    cursor->at = end;
    if (!closing)
        return trimmed((hms_cell){start, (size_t)(end - start), false});
    cursor->line += hms_text_line_at(start, (size_t)(closing - start)) - 1;
    return trimmed((hms_cell){start + 1, (size_t)(closing - start) - 1, true});
}

/* A spreadsheet's "#N/A" or "#DIV/0!" is a cell, and begins no comment. */
static bool is_spreadsheet_error(const char *at) {
    size_t length = 1;
    while (isupper((unsigned char)at[length]) || at[length] == '/' || at[length] == '0')
        length++;
    return (length > 3 && (at[length] == '!' || at[length] == '?')) ||
           (length == 4 && !strncmp(at, "#N/A", 4)) || (length == 3 && !strncmp(at, "#NV", 3));
}

static size_t comment_marker(const char *at) {
    if (*at == '#')
        return is_spreadsheet_error(at) ? 0 : strspn(at, "#");
    return *at == '%' ? 1 : at[0] == '/' && at[1] == '/' ? 2 : 0;
}

void hms_record_measure(hms_record *record) {
    record->width = record->count;
    while (record->width && record->cells[record->width - 1].length == 0)
        record->width--;
}

bool hms_record_next(hms_cursor *cursor, hms_record *record) {
    if (!*cursor->at)
        return false;
    record->count = 0;
    record->line = cursor->line;
    record->start = cursor->at;
    record->marker = comment_marker(skip_padding(cursor->at, cursor->separator));
    for (bool more = true; more;) {
        hms_cell cell = next_cell(cursor, record->marker > 0);
        if (record->count <= HMS_TABLE_MAX_COLUMNS)
            HMS_PUSH(record->cells, record->count, cell);
        if (cursor->separator == ' ')
            cursor->at = skip_padding(cursor->at, ' ');
        more = *cursor->at && *cursor->at != '\n';
        if (*cursor->at && !(more && cursor->separator == ' '))
            cursor->at++;
    }
    cursor->line++;
    hms_record_measure(record);
    /* A spreadsheet puts quotes round a comment that holds the separator. */
    if (record->width == 1 && record->cells[0].quoted && !strncmp(record->cells[0].text, "# ", 2))
        record->marker = 1;
    return true;
}

void hms_record_remove(hms_record *record, size_t index) {
    HMS_REMOVE(record->cells, record->count, index);
    hms_record_measure(record);
}

void hms_record_uncomment(hms_record *record) {
    hms_cell *first = &record->cells[0];
    /* A declared separator may itself be the mark. */
    size_t marker = record->marker < first->length ? record->marker : first->length;
    *first = trimmed((hms_cell){first->text + marker, first->length - marker, false});
    record->marker = 0;
    if (first->length == 0)
        hms_record_remove(record, 0);
}

bool hms_cell_is_number(hms_cell cell) {
    return hms_is_numeral(cell.text, cell.length);
}

bool hms_cell_is_gap(hms_cell cell) {
    char text[16] = "";
    return cell.length < sizeof text && hms_is_gap(memcpy(text, cell.text, cell.length));
}

bool hms_cell_is_date(hms_cell cell) {
    char text[48] = "";
    return cell.length >= 6 && cell.length < sizeof text && !hms_cell_is_number(cell) &&
           hms_is_day(memcpy(text, cell.text, cell.length));
}

void hms_cell_copy(hms_cell cell, hms_buffer *pool) {
    const char *at = cell.text, *end = cell.text + cell.length, *quote;
    while (cell.quoted && at < end && (quote = memchr(at, '"', (size_t)(end - at)))) {
        hms_buffer_add(pool, at, (size_t)(quote - at) + 1);
        at = quote + 2;
    }
    if (at < end)
        hms_buffer_add(pool, at, (size_t)(end - at));
    hms_buffer_add(pool, "", 1);
}

char *hms_loose_name(const char *name, size_t length) {
    char *loose = hms_alloc(length + 1, 1), *end = loose;
    for (size_t i = 0; i < length; i++)
        if (!strncmp(name + i, HMS_NO_BREAK_SPACE, 2))
            i++;
        else if (!strchr(" \t\n_-'", name[i]))
            *end++ = name[i];
    return loose;
}
