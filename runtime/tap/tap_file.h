/* `--tap FILE`. It may be a pipe: a reader that is slow holds the run up, but one that has stopped
 * reading does not. */
#ifndef HMS_TAP_FILE_H
#define HMS_TAP_FILE_H

#include <stdatomic.h>

#include "support/buffer.h"
#include "support/error.h"

/* Start from {descriptor, cancel}; a descriptor of -1 takes nothing. */
typedef struct {
    int descriptor;
    const atomic_bool *cancel; /* Ends any waiting. */
    hms_buffer lines;
    size_t written; /* Of the lines. */
} hms_tap_file;

/* A descriptor, or -1. For a named pipe it waits until there is a reader. */
int hms_tap_file_open(const char *path, bool append, const atomic_bool *cancel, hms_error *error);

/* These return false, once, when the file is given up. Finishing frees the lines. */
bool hms_tap_file_add(hms_tap_file *tap, const char *line);
bool hms_tap_file_flush(hms_tap_file *tap);
bool hms_tap_file_finish(hms_tap_file *tap);

#endif
