/* Bytes in any encoding, taken line by line. */
#ifndef HMS_LINES_H
#define HMS_LINES_H

#include <stdbool.h>
#include <stddef.h>

/* Start from {.next = text, .end = text + size}. */
typedef struct {
    const char *next, *end;
    const char *text; /* The current line, without its end. */
    size_t length;
    size_t number; /* From 1. */
} hms_lines;

bool hms_lines_next(hms_lines *lines);

/* For "%.*s": as much of a length as a message should show. */
int hms_shown_length(size_t length);

#endif
