#include "support/lines.h"

#include <string.h>

bool hms_lines_next(hms_lines *lines) {
    if (lines->next == lines->end)
        return false;
    const char *newline = memchr(lines->next, '\n', (size_t)(lines->end - lines->next));
    lines->text = lines->next;
    lines->length = (size_t)((newline ? newline : lines->end) - lines->text);
    while (lines->length && lines->text[lines->length - 1] == '\r')
        lines->length--;
    lines->next = newline ? newline + 1 : lines->end;
    lines->number++;
    return true;
}

int hms_shown_length(size_t length) {
    return length < 120 ? (int)length : 120;
}
