#include "problem/pest/source.h"

#include <ctype.h>
#include <string.h>

#include "support/text.h"

static bool begins_with(const hms_buffer *text, const char *bytes) {
    return text->size >= strlen(bytes) && memcmp(text->data, bytes, strlen(bytes)) == 0;
}

static bool is_utf16(const hms_buffer *text) {
    const char *data = text->data;
    return begins_with(text, "\xFF\xFE") || begins_with(text, "\xFE\xFF") ||
           (text->size >= 4 && !data[0] != !data[1] && !data[0] == !data[2] &&
            !data[1] == !data[3]);
}

bool hms_pest_text_tidy(const char *name, hms_buffer *text, hms_error *error) {
    hms_buffer_extend(text, 0);
    if (is_utf16(text)) {
        hms_buffer wide = *text;
        *text = (hms_buffer){0};
        bool decoded = hms_text_decode(name, wide.data, wide.size, text, error);
        hms_buffer_free(&wide);
        hms_buffer_extend(text, 0);
        if (!decoded)
            return false;
    }
    if (begins_with(text, "\xEF\xBB\xBF")) {
        text->size -= 3;
        memmove(text->data, text->data + 3, text->size);
    }
    const char *end = memchr(text->data, 0x1A, text->size);
    if (end)
        text->size = (size_t)(end - text->data);
    text->data[text->size] = '\0';
    if (!memchr(text->data, '\n', text->size))
        for (size_t i = 0; i < text->size; i++)
            if (text->data[i] == '\r')
                text->data[i] = '\n';
    return true;
}

bool hms_pest_read_header(hms_lines *lines, const char *name, const char *word,
                          const char *forbidden, char *delimiter, hms_error *error) {
    char header[5] = "";
    size_t count = 0;
    bool has_line = hms_lines_next(lines);
    for (size_t i = 0; has_line && i < lines->length && count < sizeof header; i++)
        if (!isblank((unsigned char)lines->text[i]))
            header[count++] = (char)tolower((unsigned char)lines->text[i]);
    if (count != 4 || (header[0] != 'p' && header[0] != 'j') ||
        memcmp(header + 1, word + 1, 2) != 0)
        return hms_fail_at(error, name, 1,
                           "the first line must be '%s' and one delimiter, like '%s ~', not '%.*s'",
                           word, word, hms_shown_length(lines->length),
                           has_line ? lines->text : "");
    *delimiter = header[3];
    if (isalnum((unsigned char)*delimiter) || iscntrl((unsigned char)*delimiter) ||
        strchr(forbidden, *delimiter))
        return hms_fail_at(error, name, 1, "'%.*s': this character cannot be the delimiter; try ~",
                           hms_shown_length(lines->length), lines->text);
    return true;
}

char *hms_pest_lower(char *name) {
    for (char *at = name; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return name;
}
