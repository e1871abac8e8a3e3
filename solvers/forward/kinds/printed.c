#include "solvers/forward/kinds/printed.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "support/lines.h"
#include "support/number.h"

static bool is_separator(char character) {
    return (unsigned char)character <= ' ' || strchr(",;=:()[]{}\"'|", character);
}

typedef struct {
    double *y;
    size_t wanted, found;
    const char *suspect; /* The first word that looks like a number but is none. */
    size_t suspect_length, suspect_line;
} number_scan;

static bool looks_numeric(const char *word, size_t length) {
    size_t at = strspn(word, "+-.");
    return word[length - 1] == '*' || (at < length && isdigit((unsigned char)word[at]));
}

/* "The misfit is 2.5." */
static bool ends_sentence(const char *word, size_t length) {
    return length > 1 && word[length - 1] == '.' && isdigit((unsigned char)word[length - 2]);
}

static void take_word(number_scan *self, const char *word, size_t length, size_t line) {
    double value = NAN;
    hms_number_status status = hms_number_parse(word, length, &value);
    if (status != HMS_NUMBER_READ && ends_sentence(word, length))
        status = hms_number_parse(word, length - 1, &value);
    if (status == HMS_NUMBER_READ || status == HMS_NUMBER_NOT_FINITE ||
        (length == 2 && memcmp(word, "NA", 2) == 0)) {
        if (self->found < self->wanted)
            self->y[self->found] = value;
        self->found++;
    } else if (!self->suspect && looks_numeric(word, length)) {
        self->suspect = word;
        self->suspect_length = length;
        self->suspect_line = line;
    }
}

/* R begins each line of a printed vector with an index: "[1] 0.5 1.25". */
static size_t index_length(const hms_lines *line) {
    size_t open = strspn(line->text, " ");
    if (line->text[open] != '[')
        return 0;
    size_t close = open + 1 + strspn(line->text + open + 1, "0123456789");
    bool is_index = close + 2 < line->length && memcmp(line->text + close, "] ", 2) == 0;
    return is_index ? close : 0;
}

hms_call_status hms_printed_numbers(const hms_buffer *text, double *y, size_t count,
                                    hms_error *why) {
    const char *data = text->data ? text->data : "";
    hms_lines line = {.next = data, .end = data + text->size};
    number_scan self = {.y = y, .wanted = count};
    while (hms_lines_next(&line))
        for (size_t start = index_length(&line), end; start < line.length; start = end + 1) {
            for (end = start; end < line.length && !is_separator(line.text[end]);)
                end++;
            if (end > start)
                take_word(&self, line.text + start, end - start, line.number);
        }
    if (self.found == count)
        return HMS_CALL_OK;
    hms_fail(why, HMS_FAILED,
             "the model printed %zu number%s on standard output, but %zu %s needed", self.found,
             self.found == 1 ? "" : "s", count, count == 1 ? "is" : "are");
    if (self.suspect && self.found < count)
        hms_fail(why, HMS_FAILED, "%s; '%.*s' on its line %zu is not a number%s", why->text,
                 hms_shown_length(self.suspect_length), self.suspect, self.suspect_line,
                 self.suspect[self.suspect_length - 1] == '*' ? ": the model's own field overflowed"
                                                              : "");
    return HMS_CALL_BAD_OUTPUT;
}
