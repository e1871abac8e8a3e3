/* A PEST control file, cut into sections, lines and options. Nothing is interpreted yet. */
#ifndef HMS_CONTROL_FILE_H
#define HMS_CONTROL_FILE_H

#include "support/buffer.h"
#include "support/error.h"

typedef struct {
    char *text; /* Trimmed and without its comment. A reader may cut it up. */
    size_t number;
} hms_control_line;

typedef struct {
    char *name; /* In lower case with single blanks, and without the word "external". */
    bool external;
    size_t line;
    hms_control_line *lines;
    size_t n_lines;
    bool used;
} hms_control_section;

/* From ++name(value), or a line of "* control data keyword". */
typedef struct {
    const char *name; /* In lower case. */
    const char *value;
    size_t line;
    bool used;
} hms_control_option;

typedef struct {
    const char *path;
    hms_buffer text;
    hms_control_section *sections;
    size_t n_sections;
    hms_control_option *options;
    size_t n_options;
} hms_control_file;

/* Whether these first bytes of a file are those of a control file. */
bool hms_control_file_is_one(const void *bytes, size_t size);

/* Fills a zeroed file, which is to be freed even on failure. `path` must outlive it. */
bool hms_control_file_parse(hms_control_file *file, const char *path, const void *bytes,
                            size_t size, hms_error *error);
void hms_control_file_free(hms_control_file *file);

/* These return NULL if there is none, and mark what they find as used. */
hms_control_section *hms_control_find_section(hms_control_file *file, const char *name,
                                              bool external);
const hms_control_option *hms_control_find_option(hms_control_file *file, const char *name);

/* Cuts text into words at blanks, in place; a word in quotes keeps its blanks. Returns how many
 * were put in words[most]. */
size_t hms_control_words(char *text, char **words, size_t most);

#endif
