/* Carries out instructions on an output file. */
#include <string.h>

#include "problem/pest/instructions.h"
#include "problem/pest/source.h"
#include "solvers/forward/commas.h"
#include "support/number.h"

/* No number is longer. Looking no further keeps a long line without separators linear. */
enum { LONGEST_NUMBER = 512 };

typedef enum {
    DONE,
    END_OF_FILE,
    MARKER_ABSENT,
    LINE_TOO_SHORT,
    BEHIND_CURSOR,
    NOTHING_THERE,
    UNREADABLE,
    EMPTY_CELL,
    DECIMAL_COMMA
} verdict;

typedef struct {
    hms_lines line;
    size_t column; /* How many of the line's are consumed. */
    bool is_blank[256];
    size_t token_start, token_end; /* What was last taken for a number. */
    hms_number_status reading;
    double value;
    size_t marker_end; /* The column after the line's last marker, or 0. */
    bool has_passed_empty_cell;
    const char *output_name;
    bool has_points; /* Somewhere in the output. */
} cursor;

static bool blank_at(const cursor *self, size_t index) {
    return self->is_blank[(unsigned char)self->line.text[index]];
}

static bool separator_at(const cursor *self, size_t index) {
    return blank_at(self, index) || self->line.text[index] == ',';
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static size_t skip_separators(const cursor *self, size_t index, size_t limit) {
    while (index < limit && separator_at(self, index))
        index++;
    return index;
}

static size_t skip_token(const cursor *self, size_t index, size_t limit) {
    while (index < limit && !separator_at(self, index))
        index++;
    return index;
}

static verdict advance(cursor *self, size_t count) {
    self->column = self->marker_end = 0;
    self->has_passed_empty_cell = false;
    while (count--)
        if (!hms_lines_next(&self->line))
            return END_OF_FILE;
    return DONE;
}

/* The first match that begins in [from, before), or NULL. */
static const char *find_marker(const cursor *self, const hms_item *marker, size_t from,
                               size_t before) {
    size_t length = marker->length - 2, end = least(before + length - 1, self->line.length);
    return from < end ? memmem(self->line.text + from, end - from, marker->text + 1, length) : NULL;
}

static verdict pass_marker(cursor *self, const hms_item *marker) {
    const char *match = find_marker(self, marker, self->column, self->line.length);
    if (!match)
        return MARKER_ABSENT;
    self->column = self->marker_end = (size_t)(match - self->line.text) + marker->length - 2;
    return DONE;
}

static verdict seek_marker(cursor *self, const hms_item *marker) {
    while (advance(self, 1) == DONE)
        if (pass_marker(self, marker) == DONE)
            return DONE;
    return END_OF_FILE;
}

static verdict pass_whitespace(cursor *self) {
    size_t index = self->column;
    while (index < self->line.length && !blank_at(self, index))
        index++;
    while (index < self->line.length && blank_at(self, index))
        index++;
    if (index == self->line.length)
        return LINE_TOO_SHORT;
    self->column = index;
    return DONE;
}

static verdict tab(cursor *self, size_t column) {
    if (column < self->column || column > self->line.length)
        return column < self->column ? BEHIND_CURSOR : LINE_TOO_SHORT;
    self->column = column;
    return DONE;
}

static bool convert(cursor *self, size_t start, size_t end) {
    self->token_start = start;
    self->token_end = end;
    self->reading = hms_number_parse(self->line.text + start, end - start, &self->value);
    return self->reading == HMS_NUMBER_READ;
}

static verdict take_token(cursor *self, const hms_item *item, size_t start, size_t end) {
    if (item->name && !convert(self, start, end))
        return start == end ? NOTHING_THERE : UNREADABLE;
    return DONE;
}

static verdict read_fixed(cursor *self, const hms_item *item) {
    if (item->first <= self->column || item->first > self->line.length)
        return item->first <= self->column ? BEHIND_CURSOR : LINE_TOO_SHORT;
    size_t start = item->first - 1, end = self->column = least(item->last, self->line.length);
    while (start < end && blank_at(self, start))
        start++;
    while (start < end && blank_at(self, end - 1))
        end--;
    return take_token(self, item, start, end);
}

static verdict read_semi_fixed(cursor *self, const hms_item *item) {
    size_t limit = least(item->last, self->line.length);
    size_t start =
        skip_separators(self, item->first > self->column ? item->first - 1 : self->column, limit);
    if (start >= limit)
        return item->last <= self->column ? BEHIND_CURSOR : NOTHING_THERE;
    while (start > self->column && !separator_at(self, start - 1))
        start--;
    self->column = skip_token(self, start, self->line.length);
    return take_token(self, item, start, self->column);
}

/* Where a marker inside the token ends a number, as in 21.3%; else 0. */
static size_t end_at_marker(cursor *self, const hms_item *marker, size_t start, size_t end) {
    for (const char *match = self->line.text + start;
         (match = find_marker(self, marker, (size_t)(match - self->line.text) + 1, end));) {
        size_t cut = (size_t)(match - self->line.text);
        if (convert(self, start, cut) || self->reading != HMS_NUMBER_MALFORMED)
            return cut;
    }
    return 0;
}

static bool ends_cell(const cursor *self, size_t index) {
    return self->line.text[index] == ',' || self->line.text[index] == ';';
}

/* Where the first empty cell between the cursor and `start` ends, or `start` if there is none. */
static size_t find_empty_cell(const cursor *self, size_t start) {
    bool is_open = !self->column || ends_cell(self, self->column - 1);
    for (size_t index = self->column; index < start; index++)
        if (ends_cell(self, index) && is_open)
            return index;
        else
            is_open |= ends_cell(self, index);
    return start;
}

/* `marker` is the next item if that is a secondary marker, else NULL. */
static verdict read_non_fixed(cursor *self, const hms_item *item, const hms_item *marker) {
    size_t length = self->line.length, start = skip_separators(self, self->column, length);
    /* PEST passes over any number of commas. But who steps from comma to comma counts cells. */
    size_t empty = find_empty_cell(self, start);
    bool counts_cells =
        self->column && self->column == self->marker_end && ends_cell(self, self->column - 1);
    if (counts_cells && (empty < start || start == length)) {
        self->column = empty;
        self->marker_end = 0;
        return item->name ? EMPTY_CELL : DONE;
    }
    self->has_passed_empty_cell |= empty < start;
    if (start == length)
        return LINE_TOO_SHORT;
    size_t end = skip_token(self, start, least(start + LONGEST_NUMBER, length)), cut = 0;
    if (marker && find_marker(self, marker, start + 1, end) && !convert(self, start, end))
        cut = end_at_marker(self, marker, start, end);
    self->column = cut ? cut : skip_token(self, end, length);
    return take_token(self, item, start, self->column);
}

static verdict obey(cursor *self, const hms_item *item, const hms_item *next) {
    switch (item->kind) {
    case HMS_ITEM_ADVANCE:
        return advance(self, item->first);
    case HMS_ITEM_PRIMARY:
        return seek_marker(self, item);
    case HMS_ITEM_SECONDARY:
        return pass_marker(self, item);
    case HMS_ITEM_WHITESPACE:
        return pass_whitespace(self);
    case HMS_ITEM_TAB:
        return tab(self, item->first);
    case HMS_ITEM_FIXED:
        return read_fixed(self, item);
    case HMS_ITEM_SEMI_FIXED:
        return read_semi_fixed(self, item);
    default:
        return read_non_fixed(self, item, next && next->kind == HMS_ITEM_SECONDARY ? next : NULL);
    }
}

static void describe(const cursor *self, verdict found, hms_error *why) {
    static const char *const READINGS[] = {
        [HMS_NUMBER_NOT_FINITE] = "is not a finite number: the model diverged",
        [HMS_NUMBER_STARS] = "is not a number: the model's own field overflowed",
        [HMS_NUMBER_MALFORMED] = "is not a number"};
    if (found == UNREADABLE)
        hms_fail(why, HMS_FAILED, "'%.*s' %s",
                 hms_shown_length(self->token_end - self->token_start),
                 self->line.text + self->token_start, READINGS[self->reading]);
    else if (found == EMPTY_CELL)
        hms_fail(why, HMS_FAILED, "the cell is empty");
    else if (found == DECIMAL_COMMA)
        hms_fail(why, HMS_FAILED, "'%.*s' has a decimal comma. " HMS_DECIMAL_COMMA_ADVICE,
                 hms_shown_length(self->token_end - self->token_start),
                 self->line.text + self->token_start);
    else if (found == MARKER_ABSENT)
        hms_fail(why, HMS_FAILED, "the marker is not found after column %zu", self->column);
    else if (found == BEHIND_CURSOR)
        hms_fail(why, HMS_FAILED, "the cursor is already at column %zu", self->column);
    else if (found == LINE_TOO_SHORT)
        hms_fail(why, HMS_FAILED, "the line ends too soon, at column %zu", self->line.length);
    else
        hms_fail(why, HMS_FAILED, "those columns hold no number");
}

static void explain(const cursor *self, verdict found, const hms_item *item,
                    const char *output_name, hms_error *why) {
    const hms_lines *line = &self->line;
    if (found == END_OF_FILE) {
        hms_fail(why, HMS_FAILED, "%s:%zu: the file ends here%s", output_name, line->number,
                 item->kind == HMS_ITEM_ADVANCE ? "" : " without the marker");
        return;
    }
    describe(self, found, why);
    size_t from = self->column > 80 ? self->column - 60 : 0;
    bool commas_misled = item->kind == HMS_ITEM_WHITESPACE && memchr(line->text, ',', line->length);
    hms_fail(why, HMS_FAILED, "%s:%zu: %s%s\n  the line is: %s%.*s", output_name, line->number,
             why->text,
             commas_misled ? " (w passes a comma only with additional_ins_delimiters)" : "",
             from ? "..." : "", hms_shown_length(line->length - from), line->text + from);
}

/* Of the word that a number was just taken from. It is no sign that the next item reads the rest.
 */
static hms_comma judge_commas(cursor *self, const hms_item *next) {
    const char *text = self->line.text;
    bool is_head = self->token_end < self->line.length && text[self->token_end] == ',';
    bool is_tail = self->token_start && text[self->token_start - 1] == ',';
    bool is_in_field = self->reading != HMS_NUMBER_READ &&
                       memchr(text + self->token_start, ',', self->token_end - self->token_start);
    if (!is_head && !is_tail && !is_in_field)
        return HMS_COMMA_SEPARATES;
    size_t start, end;
    hms_comma comma = hms_comma_judge(&self->line, self->token_start, &start, &end);
    if (comma != HMS_COMMA_SEPARATES) {
        self->token_start = start;
        self->token_end = end;
    }
    if (comma == HMS_COMMA_IS_DECIMAL || (is_in_field && comma == HMS_COMMA_MAY_BE_DECIMAL))
        return HMS_COMMA_IS_DECIMAL;
    return is_head && (!next || next->starts_line) ? comma : HMS_COMMA_SEPARATES;
}

static void note_doubt(const cursor *self, hms_comma comma, const hms_item *item,
                       hms_reading *reading) {
    reading->doubt = comma == HMS_COMMA_SEPARATES ? "empty-cell" : "decimal-comma";
    hms_buffer_format(&reading->doubt_text, "%s:%zu: ", self->output_name, self->line.number);
    if (comma == HMS_COMMA_SEPARATES)
        hms_buffer_format(&reading->doubt_text,
                          "an empty cell was passed over on the way to '%s', which may therefore "
                          "have another column's number. To count cells, put a marker at each "
                          "comma, like ~,~ !%s!",
                          item->name, item->name);
    else
        hms_buffer_format(
            &reading->doubt_text,
            "'%s' is read as %g from '%.*s', where the comma may %s. " HMS_DECIMAL_COMMA_ADVICE ".",
            item->name, self->value, hms_shown_length(self->token_end - self->token_start),
            self->line.text + self->token_start,
            comma == HMS_COMMA_MAY_GROUP ? "group thousands" : "be a decimal comma");
}

static verdict check_number(cursor *self, verdict found, const hms_item *item, const hms_item *next,
                            hms_reading *reading) {
    hms_comma comma = reading->trusts_commas ? HMS_COMMA_SEPARATES : judge_commas(self, next);
    if (comma == HMS_COMMA_IS_DECIMAL)
        return DECIMAL_COMMA;
    bool stands_alone = self->token_end - self->token_start == self->line.length;
    if (comma == HMS_COMMA_MAY_BE_DECIMAL && stands_alone && self->has_points)
        comma = HMS_COMMA_SEPARATES;
    if (found == DONE && !reading->doubt &&
        (comma != HMS_COMMA_SEPARATES || self->has_passed_empty_cell))
        note_doubt(self, comma, item, reading);
    return found;
}

hms_call_status hms_instructions_read(const hms_instructions *instructions, const char *output_name,
                                      const hms_buffer *output, hms_reading *reading, double *y,
                                      hms_error *why) {
    cursor self = {.line = {.next = output->data, .end = output->data + output->size, .text = ""},
                   .is_blank = {[' '] = true, ['\t'] = true},
                   .output_name = output_name,
                   .has_points = hms_has_decimal_point(output->data, output->size)};
    for (const char *blanks = reading->blanks; *blanks; blanks++)
        self.is_blank[(unsigned char)*blanks] = true;
    const hms_item *end = instructions->items ? instructions->items + instructions->n_items : NULL;
    const hms_item *retry_from = NULL; /* The line's first item, until something is read. */
    const hms_item *missed = NULL;     /* The marker that the line is being tried again for. */
    for (const hms_item *item = instructions->items; item != end;) {
        if (item->starts_line && item != retry_from)
            missed = NULL;
        if (item->starts_line || item->kind >= HMS_ITEM_FIXED)
            retry_from = item->starts_line ? item : NULL;
        const hms_item *next = item + 1 < end ? item + 1 : NULL;
        verdict found = obey(&self, item, next);
        if (item->name && (found == DONE || found == UNREADABLE))
            found = check_number(&self, found, item, next, reading);
        if (found == MARKER_ABSENT && retry_from) {
            missed = item;
            item = retry_from;
            continue;
        }
        if (found != DONE) {
            item = found == END_OF_FILE && missed && missed > item ? missed : item;
            explain(&self, found, item, output_name, why);
            hms_error_prefix(why, "%s:%u: %.*s, reading ", instructions->name, item->line,
                             hms_shown_length(item->length), item->text);
            bool diverged = found == EMPTY_CELL ||
                            (found == UNREADABLE && self.reading == HMS_NUMBER_NOT_FINITE);
            return diverged ? HMS_CALL_NOT_FINITE : HMS_CALL_BAD_OUTPUT;
        }
        if (item->name)
            y[item->output] = self.value;
        item++;
    }
    return HMS_CALL_OK;
}
