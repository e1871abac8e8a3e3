/* Cuts decoded text into records of cells. */
#ifndef HMS_TABLE_RECORD_H
#define HMS_TABLE_RECORD_H

#include <stdbool.h>
#include <stddef.h>

#include "support/buffer.h"

/* Trimmed, and without its outer quotes. It points into the text. */
typedef struct {
    const char *text;
    size_t length;
    bool quoted;
} hms_cell;

/* Start from {0}; one record serves for every call. */
typedef struct {
    hms_cell *cells; /* At most one more than HMS_TABLE_MAX_COLUMNS. */
    size_t count;
    size_t width;  /* Up to the last cell that holds anything. */
    size_t marker; /* The length of the comment mark that begins it, or 0. */
    size_t line;
    const char *start; /* Of its line. */
} hms_record;

typedef struct {
    const char *at; /* The text ends with a NUL. */
    size_t line;
    char separator; /* ' ' for runs of blanks. */
    bool wide;      /* Among blanks, a single space is part of its cell. */
} hms_cursor;

/* Returns false at the end of the text. */
bool hms_record_next(hms_cursor *cursor, hms_record *record);
/* Sets the width, after a change to the cells. */
void hms_record_measure(hms_record *record);
/* Takes out a cell, and keeps the width right. */
void hms_record_remove(hms_record *record, size_t index);
/* Takes the comment mark off a header that was written as a comment. */
void hms_record_uncomment(hms_record *record);

/* Gives a row between blanks the empty cells that it lacks, if its spacing shows where they are.
 * Otherwise leaves it as it is. */
void hms_record_align(hms_record *record, const hms_record *header);

bool hms_cell_is_number(hms_cell cell);
bool hms_cell_is_gap(hms_cell cell);
bool hms_cell_is_date(hms_cell cell);

/* Appends the cell's text and a NUL, with doubled quotes made single. */
void hms_cell_copy(hms_cell cell, hms_buffer *pool);

/* A column's name without its spaces, hyphens and underscores. The caller frees it. */
char *hms_loose_name(const char *name, size_t length);

#endif
