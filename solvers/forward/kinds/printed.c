#include "solvers/forward/kinds/printed.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "solvers/forward/commas.h"
#include "solvers/forward/keys.h"
#include "support/memory.h"
#include "support/names.h"
#include "support/number.h"

static bool is_separator(char character) {
    return (unsigned char)character <= ' ' || strchr(",;=:()[]{}\"'|", character);
}

typedef struct {
    double *y;
    size_t wanted, found;
    const char *suspect; /* The first word that looks like a number but is none. */
    size_t suspect_length, suspect_line;
    const char *label; /* The last word, if that was no number. */
    size_t label_length;
    char **labels; /* Of the numbers so far, while each has had one. */
    size_t n_labels;
    bool wants_labels;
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
        if (self->wants_labels && self->label && self->n_labels == self->found)
            HMS_PUSH(self->labels, self->n_labels,
                     hms_format("%.*s", (int)self->label_length, self->label));
        self->found++;
        self->label = NULL;
        return;
    }
    self->label = word;
    self->label_length = length;
    if (!self->suspect && looks_numeric(word, length)) {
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

/* "h2 = 1.5, h1 = 3": where the labels are the observations' names, they say which is which. */
static void order_by_labels(const number_scan *self, const char *const *names) {
    size_t same = 0, count = self->n_labels;
    while (same < count && strcmp(self->labels[same], names[same]) == 0)
        same++;
    hms_names index = {0};
    bool matches = same < count;
    for (size_t i = 0; matches && i < count; i++)
        matches = hms_names_add(&index, self->labels[i]) == i;
    for (size_t i = 0; matches && i < count; i++)
        matches = hms_names_find(&index, names[i]) != HMS_NO_NAME;
    double *printed = matches ? hms_copy(self->y, count, sizeof *self->y) : NULL;
    for (size_t i = 0; printed && i < count; i++)
        self->y[i] = printed[hms_names_find(&index, names[i])];
    free(printed);
    hms_names_free(&index);
}

/* Names the first word whose comma may be a part of its number. */
static void blame_comma(const hms_buffer *text, hms_error *why) {
    hms_lines line = {.next = text->data, .end = text->data + text->size};
    while (hms_lines_next(&line))
        for (size_t at = 0, start, end; at < line.length; at++) {
            hms_comma comma = line.text[at] == ',' ? hms_comma_judge(&line, at, &start, &end)
                                                   : HMS_COMMA_SEPARATES;
            if (comma == HMS_COMMA_SEPARATES)
                continue;
            hms_fail(why, HMS_FAILED, "%s; '%.*s' on its line %zu %s. " HMS_DECIMAL_COMMA_ADVICE,
                     why->text, (int)(end - start), line.text + start, line.number,
                     comma == HMS_COMMA_MAY_GROUP ? "may have its thousands grouped"
                                                  : "seems to have a decimal comma");
            return;
        }
}

static void explain_count(const number_scan *self, const hms_model_spec *spec,
                          const hms_buffer *text, hms_error *why) {
    hms_fail(why, HMS_FAILED,
             "the model printed %zu number%s on standard output, but %zu %s needed", self->found,
             self->found == 1 ? "" : "s", self->wanted, self->wanted == 1 ? "is" : "are");
    if (self->found > self->wanted)
        blame_comma(text, why);
    else if (self->suspect)
        hms_fail(why, HMS_FAILED, "%s; '%.*s' on its line %zu is not a number%s", why->text,
                 hms_shown_length(self->suspect_length), self->suspect, self->suspect_line,
                 self->suspect[self->suspect_length - 1] == '*'
                     ? ": the model's own field overflowed"
                     : "");
    else if (hms_key_text(spec, "outputs", 0))
        hms_fail(why, HMS_FAILED,
                 "%s. 'outputs' only names files to delete before each run. To read %s, end the "
                 "command with '; cat %s', or name it under observations.simulated or instructions",
                 why->text, hms_key_text(spec, "outputs", 0), hms_key_text(spec, "outputs", 0));
}

hms_call_status hms_printed_numbers(const hms_model_spec *spec, hms_buffer *text, double *y,
                                    hms_error *why) {
    hms_buffer_extend(text, 0);
    if (hms_key_switch(spec, "decimal_comma", false))
        hms_commas_to_points(text);
    hms_lines line = {.next = text->data, .end = text->data + text->size};
    number_scan self = {.y = y, .wanted = spec->n_outputs, .wants_labels = spec->output_names};
    while (hms_lines_next(&line))
        for (size_t start = index_length(&line), end; start < line.length; start = end + 1) {
            for (end = start; end < line.length && !is_separator(line.text[end]);)
                end++;
            if (end > start)
                take_word(&self, line.text + start, end - start, line.number);
        }
    if (self.found != self.wanted)
        explain_count(&self, spec, text, why);
    else if (spec->output_names && self.n_labels == self.found)
        order_by_labels(&self, spec->output_names);
    for (size_t i = 0; i < self.n_labels; i++)
        free(self.labels[i]);
    free(self.labels);
    return self.found == self.wanted ? HMS_CALL_OK : HMS_CALL_BAD_OUTPUT;
}
