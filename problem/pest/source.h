/* The text of a template, instruction or model output file: bytes, in lines. */
#ifndef HMS_PEST_SOURCE_H
#define HMS_PEST_SOURCE_H

#include "support/buffer.h"
#include "support/error.h"
#include "support/lines.h"

#define HMS_PEST_FILE_LIMIT ((size_t)1 << 31)

/* Cuts the text at a Ctrl-Z and takes off a byte-order mark. UTF-16 becomes UTF-8, and the line
 * ends of a file that has only CRs become LFs. Nothing else changes. `name` is for messages. */
bool hms_pest_text_tidy(const char *name, hms_buffer *text, hms_error *error);

/* Reads line 1: `word` ("ptf" or "pif", or the same with a j) and one delimiter, which is no
 * letter, no digit and none of `forbidden`. */
bool hms_pest_read_header(hms_lines *lines, const char *name, const char *word,
                          const char *forbidden, char *delimiter, hms_error *error);

/* Names are written in lower case. Returns the name. */
char *hms_pest_lower(char *name);

#endif
