#include "solvers/forward/commas.h"

#include <ctype.h>
#include <string.h>

/* Looking no further keeps the reading of a long line linear. */
enum { LONGEST_WORD = 64, NEIGHBOURHOOD = 256 };

static bool ends_word(char character) {
    return (unsigned char)character <= ' ' || strchr(";=:|\"", character);
}

static size_t digits(const char *at, const char *end) {
    const char *start = at;
    while (at < end && isdigit((unsigned char)*at))
        at++;
    return (size_t)(at - start);
}

static bool is_exponent(const char *at, const char *end) {
    if (at == end || !strchr("eEdD", *at++))
        return false;
    at += at < end && (*at == '+' || *at == '-');
    return at < end && at + digits(at, end) == end;
}

static hms_comma judge_word(const char *at, const char *end) {
    at += at < end && (*at == '+' || *at == '-');
    size_t whole = digits(at, end);
    const char *comma = at + whole;
    if (!whole || comma == end || *comma != ',' || !digits(comma + 1, end))
        return HMS_COMMA_SEPARATES;
    size_t fraction = digits(comma + 1, end);
    const char *rest = comma + 1 + fraction;
    /* No format writes a number as 05 or as 50E+00. */
    if (rest == end || is_exponent(rest, end))
        return fraction > 1 && (rest != end || comma[1] == '0') ? HMS_COMMA_IS_DECIMAL
                                                                : HMS_COMMA_MAY_BE_DECIMAL;
    while (comma < end && *comma == ',' && digits(comma + 1, end) == 3)
        comma += 4;
    bool is_grouped = comma == end || (*comma == '.' && comma + 1 + digits(comma + 1, end) == end);
    return whole <= 3 && is_grouped ? HMS_COMMA_MAY_GROUP : HMS_COMMA_SEPARATES;
}

bool hms_has_decimal_point(const char *text, size_t size) {
    for (size_t i = 1; i + 1 < size; i++)
        if (text[i] == '.' && isdigit((unsigned char)text[i - 1]) &&
            isdigit((unsigned char)text[i + 1]))
            return true;
    return false;
}

hms_comma hms_comma_judge(const hms_lines *line, size_t at, size_t *start, size_t *end) {
    const char *text = line->text;
    for (*start = at; *start && at - *start < LONGEST_WORD && !ends_word(text[*start - 1]);)
        --*start;
    for (*end = at; *end < line->length && *end - at < LONGEST_WORD && !ends_word(text[*end]);)
        ++*end;
    hms_comma verdict = judge_word(text + *start, text + *end);
    if (verdict == HMS_COMMA_SEPARATES || verdict == HMS_COMMA_IS_DECIMAL)
        return verdict;
    size_t from = at > NEIGHBOURHOOD ? at - NEIGHBOURHOOD : 0, words = 0, alike = 0;
    size_t to = line->length - at > NEIGHBOURHOOD ? at + NEIGHBOURHOOD : line->length;
    for (size_t first = from, last; first < to; first = last + 1) {
        for (last = first; last < to && !ends_word(text[last]);)
            last++;
        hms_comma other = judge_word(text + first, text + last);
        words += last > first;
        alike += other == HMS_COMMA_MAY_BE_DECIMAL || other == HMS_COMMA_IS_DECIMAL;
    }
    if (verdict == HMS_COMMA_MAY_GROUP)
        return words > 1 ? verdict : HMS_COMMA_SEPARATES;
    return alike > 1 && !hms_has_decimal_point(text + from, to - from) ? HMS_COMMA_IS_DECIMAL
                                                                       : verdict;
}

void hms_commas_to_points(hms_buffer *text) {
    for (size_t i = 1; i + 1 < text->size; i++)
        if (text->data[i] == ',' && isdigit((unsigned char)text->data[i - 1]) &&
            isdigit((unsigned char)text->data[i + 1]))
            text->data[i] = '.';
}
