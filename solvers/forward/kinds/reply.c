#include "solvers/forward/kinds/reply.h"

#include <math.h>
#include <string.h>

#include "support/buffer.h"
#include "support/memory.h"
#include "support/number.h"

enum { FLAGS = JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL };

/* Returns false if the word is no number, finite or not. */
static bool read_word(const char *word, size_t length, double *value) {
    static const char *const MISSING[] = {"NA", "None"};
    *value = NAN;
    for (size_t i = 0; i < HMS_COUNT(MISSING); i++)
        if (length == strlen(MISSING[i]) && memcmp(word, MISSING[i], length) == 0)
            return true;
    hms_number_status status = hms_number_parse(word, length, value);
    return status == HMS_NUMBER_READ || status == HMS_NUMBER_NOT_FINITE;
}

/* A quoted text, a bare word, or one other character. */
static size_t token_length(const char *text, size_t size) {
    size_t length = 0;
    if (*text == '"') {
        for (length = 1; length < size && text[length] != '"';)
            length += text[length] == '\\' ? 2 : 1;
        return length < size ? length + 1 : size;
    }
    while (length < size && !strchr(" \t\r\n,:[]{}\"", text[length]))
        length++;
    return length ? length : 1;
}

json_t *hms_reply_parse(const char *text, size_t size) {
    json_t *reply = size ? json_loadb(text, size, FLAGS, NULL) : NULL;
    if (reply || !size)
        return reply;
    hms_buffer mended = {0};
    for (size_t at = 0, length; at < size; at += length) {
        length = token_length(text + at, size - at);
        double value;
        if (!read_word(text + at, length, &value))
            hms_buffer_add(&mended, text + at, length);
        else if (isnan(value))
            hms_buffer_add_text(&mended, "null");
        else
            hms_buffer_format(&mended, "%.17g", value);
    }
    reply = json_loadb(mended.data, mended.size, FLAGS, NULL);
    hms_buffer_free(&mended);
    return reply;
}

/* Returns the first item that is no number, or NULL. */
static const json_t *flatten(const json_t *item, double *y, size_t count, size_t *found) {
    for (size_t i = 0; i < json_array_size(item); i++) {
        const json_t *fault = flatten(json_array_get(item, i), y, count, found);
        if (fault)
            return fault;
    }
    if (json_is_array(item))
        return NULL;
    double value = json_is_number(item) ? json_number_value(item) : NAN;
    if (!json_is_number(item) && !json_is_null(item) &&
        !(json_is_string(item) &&
          read_word(json_string_value(item), json_string_length(item), &value)))
        return item;
    if (*found < count)
        y[*found] = value;
    ++*found;
    return NULL;
}

hms_call_status hms_reply_check_count(size_t found, size_t needed, hms_error *why) {
    if (found == needed)
        return HMS_CALL_OK;
    hms_fail(why, HMS_FAILED, "the model gave %zu output%s, but %zu %s needed", found,
             found == 1 ? "" : "s", needed, needed == 1 ? "is" : "are");
    return HMS_CALL_BAD_OUTPUT;
}

hms_call_status hms_reply_numbers(const json_t *numbers, double *y, size_t count, hms_error *why) {
    size_t found = 0;
    const json_t *fault = flatten(numbers, y, count, &found);
    if (!fault)
        return hms_reply_check_count(found, count, why);
    char *text = json_dumps(fault, JSON_ENCODE_ANY);
    hms_fail(why, HMS_FAILED, "output %zu is not a number: %.200s", found + 1, text ? text : "");
    free(text);
    return HMS_CALL_BAD_OUTPUT;
}
